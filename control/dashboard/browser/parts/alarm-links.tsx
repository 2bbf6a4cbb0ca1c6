// Where an alarm leads: to its service, its plots, its capture and the recordings that hold its moment.
import type { JSX } from "preact";
import { useContext } from "preact/hooks";
import { counted } from "../../../../common/units.js";
import type { StandingView } from "../../../api/routes/archive.js";
import type { Alarm } from "../../../probe/alarms/alarm.js";
import type { FleetMember } from "../../../probe/fleet/member.js";
import type { TvService } from "../../../probe/tv/lineup.js";
import type { Recording } from "../../../probe/tv/recording.js";
import { linkTo } from "../address.js";
import { path } from "../api.js";
import { utc } from "../format.js";
import { OwnProbe } from "../own-probe.js";
import { alarmRank, toneOfRank, worstAlarmsFirst } from "../severity.js";
import { Note } from "./basics.js";
import { spanBackTo } from "./trends.js";

/** An alarm's link shows this much of a recording around its start, and plays from just before it. */
export const ALARM_SECONDS = { before: 120, after: 480, lead: 5 };

/** Another probe of the fleet publishes only a part of each alarm. */
type BriefAlarm = FleetMember["alarms"][number] & Partial<Alarm>;

/** What the probe has recorded. It is known only for this probe. */
export interface Recorded {
  standing: StandingView[];
  recordings: Recording[];
  lineup: TvService[];
}

const startOf = ({ startedAt, raisedAt }: BriefAlarm): number => Math.floor(startedAt ?? raisedAt);

/** The link to an alarm's moment, if a standing recording still has it. */
function momentOf(alarm: BriefAlarm, all: StandingView[]): string | undefined {
  const { channel, serviceId, raisedAt } = alarm;
  const time = startOf(alarm);
  const held = all.filter((each) => each.channel === channel && (each.oldest ?? Infinity) <= raisedAt);
  const own = held.find((each) => serviceId === undefined || each.serviceId === serviceId);
  const recording = own ?? held.find(({ multiplex }) => multiplex);
  const { before, after, lead } = ALARM_SECONDS;
  const service = recording?.multiplex ? serviceId : undefined;
  return (
    recording &&
    linkTo("archive", recording.name, { from: time - before, to: time + after, at: time - lead, service })
  );
}

function recordingsOf(alarm: BriefAlarm, { recordings, lineup }: Recorded): Recording[] {
  const isHit = ({ channel, serviceId }: TvService): boolean =>
    channel === alarm.channel && (alarm.serviceIds ?? [alarm.serviceId ?? serviceId]).includes(serviceId);
  return recordings.filter(
    ({ service, start, end, files }) =>
      files.length > 0 &&
      start <= (alarm.clearedAt ?? Infinity) &&
      end >= startOf(alarm) &&
      lineup.some((each) => each.id === service && isHit(each)),
  );
}

/** An alarm that an earlier release stored does not list its files. */
function captureFilesOf({ capture, captureFiles }: BriefAlarm): string[] {
  return captureFiles ?? (capture ? [`${capture}.sigmf-meta`, `${capture}.sigmf-data`] : []);
}

interface Source {
  probe: string;
  /** Another probe's tuners. An alarm of anything else is that of a return band, whose plots stay on that probe. */
  tuners?: { name: string }[];
}

export function AlarmLinks(props: Source & { alarm: BriefAlarm; recorded?: Recorded }): JSX.Element {
  const { probe, tuners, alarm, recorded } = props;
  const { id, tuner, channel, serviceId, serviceName } = alarm;
  const at = startOf(alarm);
  const seconds = spanBackTo(at);
  const moment = recorded && momentOf(alarm, recorded.standing);
  const search = serviceId === undefined ? serviceName : undefined;
  const link = (text: string, href: string, label = `${text} of alarm ${id}`): JSX.Element => (
    <a key={text} href={href} aria-label={label}>
      {text}
    </a>
  );
  const about = useContext(OwnProbe);
  const isOwnReturnBand = probe === about?.name && about.returnBands.includes(tuner);
  const isTuner = tuners?.some(({ name }) => name === tuner) ?? !isOwnReturnBand;
  const services = (serviceId ?? search) === undefined ? "Services" : "Service";
  return (
    <span class="links">
      {isTuner && link(services, linkTo("wall", "", { probe, channel, serviceId, search }))}
      {isTuner &&
        seconds !== undefined &&
        link("Plot", linkTo("probe", probe, { tuner, channel, seconds, at }))}
      {isOwnReturnBand && link("Plot", linkTo("noise", tuner, { seconds, at }))}
      {moment !== undefined && link("Watch", moment, `Watch alarm ${id}`)}
      {recorded &&
        recordingsOf(alarm, recorded).map((each) =>
          link(`Recording ${each.id}`, linkTo("tv", "", { recording: each.id })),
        )}
      {captureFilesOf(alarm).map((file) =>
        link(`Capture (${file.split(".").at(-1) ?? ""})`, path`/api/captures/${file}`),
      )}
    </span>
  );
}

/** Active alarms as notes, the worst first. `count` is that of all, where `alarms` has only the worst. */
export function AlarmNotes(
  props: Source & { alarms: BriefAlarm[]; maxCount?: number; count?: number },
): JSX.Element {
  const { probe, tuners, alarms, maxCount = alarms.length, count = alarms.length } = props;
  const more = count - Math.min(maxCount, alarms.length);
  const isOwn = probe === useContext(OwnProbe)?.name;
  return (
    <>
      {worstAlarmsFirst(alarms)
        .slice(0, maxCount)
        .map((alarm) => (
          <Note key={alarm.id} tone={toneOfRank(alarmRank(alarm))}>
            <b>{[alarm.severity, alarm.channel].filter(Boolean).join(", ")}:</b> {alarm.text}{" "}
            <span class="quiet tight">Since {utc(startOf(alarm))}.</span>{" "}
            <AlarmLinks {...{ probe, tuners, alarm }} />
          </Note>
        ))}
      {more > 0 && (
        <p>
          <a href={isOwn ? linkTo("alarms") : linkTo("probe", probe)}>{counted(more, "more alarm")}</a>
        </p>
      )}
    </>
  );
}

/** Returns the problem only if no alarm says it already. */
export const unlessInAlarms = (problem: string | undefined, alarms: BriefAlarm[]): string | undefined =>
  alarms.some(({ text }) => text.includes(problem ?? "")) ? undefined : problem;
