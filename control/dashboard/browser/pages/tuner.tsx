import type { JSX } from "preact";
import type { ProbeInfo } from "../../../api/routes/system.js";
import type { Holding } from "../../../api/routes/tuners.js";
import type { TunerDetail } from "../../../api/views.js";
import type { Alarm } from "../../../probe/alarms/alarm.js";
import type { Reading } from "../../../probe/reading.js";
import type { NetworkReading } from "../../../probe/service-reading.js";
import type { Plot } from "../../plot.js";
import { useQuery } from "../address.js";
import { path, usePolled } from "../api.js";
import { decibels, megahertz, NOTHING, prefixed, utc } from "../format.js";
import { Form } from "../forms/form.js";
import { AlarmNotes } from "../parts/alarm-links.js";
import { Badge, Card, Figures, Note, Problem, Stale, StateBadge, Table } from "../parts/basics.js";
import { ChannelsCard, ScanCard } from "../parts/channels.js";
import { CuesCard } from "../parts/cues.js";
import { Plots } from "../parts/figures.js";
import { LivePictures } from "../parts/live-pictures.js";
import { ServiceList } from "../parts/service-list.js";
import { ServiceStates } from "../parts/service-states.js";
import { Services } from "../parts/services.js";
import { SignallingCard } from "../parts/signalling.js";
import { spanField, TrendFigures } from "../parts/trends.js";
import { HolderNotes, TuneForms } from "../parts/tuning.js";
import { worstFirst } from "../severity.js";

/** The page is long on a phone, so buttons lead to these cards. */
const SHORTCUTS = ["Plots", "Findings", "Services", "Channels", "Scan"];
/** The Alarms page has the rest. */
const MAX_ALARMS = 5;

function figuresOf(reading: Reading): Record<string, string> {
  const { merDb, marginDb, frequencyHz, frequencyOffsetHz, levelDbfs, bitRate, blocks, failedBlocks, load } =
    reading;
  return {
    MER: decibels(merDb),
    Margin: decibels(marginDb),
    Uncorrectable: blocks ? `${failedBlocks ?? 0} of ${blocks}` : NOTHING,
    Frequency: megahertz(frequencyHz),
    Offset: prefixed(frequencyOffsetHz, "Hz"),
    Level: decibels(levelDbfs, "dBFS"),
    Payload: prefixed(bitRate, "bit/s"),
    "Thread's load": load === undefined ? NOTHING : `${Math.round(100 * load)} %`,
  };
}

function networkFiguresOf(network: NetworkReading): Record<string, string | number> {
  const { datagrams, lostDatagrams, reorderedDatagrams, jitterMs, delayFactorMs, mediaLossRate } = network;
  const hasIndex = delayFactorMs !== undefined && mediaLossRate !== undefined;
  return {
    "Datagrams a second": datagrams,
    Lost: lostDatagrams ?? NOTHING,
    Reordered: reorderedDatagrams ?? NOTHING,
    Jitter: jitterMs === undefined ? NOTHING : `${jitterMs.toFixed(2)} ms`,
    "MDI (DF:MLR)": hasIndex ? `${delayFactorMs.toFixed(1)}:${mediaLossRate}` : NOTHING,
  };
}

/** Shows the tuner's alarms, except the line faults of this channel, which are listed under the findings. */
function Warnings({
  probe,
  tuner,
  alarms,
}: {
  probe: string;
  tuner: TunerDetail;
  alarms: Alarm[];
}): JSX.Element {
  const alert = tuner.signalling?.alerts?.at(-1);
  return (
    <>
      <Problem
        text={
          tuner.overdue
            ? "The tuner has stopped reporting. Nothing is being measured."
            : tuner.reading.problem
        }
      />
      {alert?.active && <Note tone="bad">{alert.text}</Note>}
      <AlarmNotes
        probe={probe}
        alarms={alarms.filter(({ kind, channel }) => kind !== "line" || channel !== tuner.channel)}
        maxCount={MAX_ALARMS}
      />
    </>
  );
}

/** What was measured of the line holds only while the carrier is received. */
const lineStaleness = ({ line, reading }: TunerDetail): string | undefined =>
  line && reading.state !== "locked" ? "The line was measured before the carrier was lost." : undefined;

function Findings(tuner: TunerDetail): JSX.Element {
  const { line, streamErrors, transportPackets, reading } = tuner;
  const { notMeasured = [] } = reading;
  const verdict =
    transportPackets > 0
      ? "The checks of TR 101 290 that could be made have counted no error."
      : "No transport stream has come to be checked.";
  return (
    <Card title="Findings">
      <Stale reason={lineStaleness(tuner)}>
        {worstFirst(line?.findings ?? [], ({ withinGuard }) => (withinGuard ? 1 : 0)).map(
          ({ text, withinGuard }) => (
            <Note tone={withinGuard ? "plain" : "warn"}>{text}</Note>
          ),
        )}
        {line?.findings.length === 0 && <Note tone="good">No fault was found in the line.</Note>}
      </Stale>
      <Table heads={["TR 101 290", "Priority", "Count"]} empty={verdict}>
        {worstFirst(streamErrors, ({ priority }) => priority).map(({ name, priority, count }) => (
          <tr key={name}>
            <td>{name}</td>
            <td>{priority}</td>
            <td>{count}</td>
          </tr>
        ))}
      </Table>
      {notMeasured.map(({ what, cause }) => (
        <Note tone="plain">
          Not measured: {what}: {cause}
        </Note>
      ))}
    </Card>
  );
}

function LinePlots({ tuner }: { tuner: TunerDetail }): JSX.Element {
  const { data } = usePolled<Plot[]>(path`/api/plots/line?tuner=${tuner.name}`, 5);
  return (
    <Stale reason={lineStaleness(tuner)}>
      <Plots plots={data} />
    </Stale>
  );
}

function Shortcuts(): JSX.Element {
  const goTo = (title: string): void => {
    const card = document.querySelector<HTMLElement>(`section[aria-label="${title}"]`);
    card?.scrollIntoView();
    card?.focus({ preventScroll: true });
  };
  return (
    <nav class="shortcuts" aria-label="On this page">
      {SHORTCUTS.map((title) => (
        <button aria-label={`Go to ${title}`} onClick={() => goTo(title)}>
          {title}
        </button>
      ))}
    </nav>
  );
}

function TunerPlots({ probe, tuner }: { probe: string; tuner: TunerDetail }): JSX.Element {
  const [query, setQuery] = useQuery();
  const { name, channel = "", reading, line } = tuner;
  return (
    <section class="grid" aria-label="Plots" tabIndex={-1}>
      <div class="row whole-row">
        <h2>Plots</h2>
        <Form fields={[spanField(query)]} onChange={setQuery} />
      </div>
      <LivePictures tuner={name} now={reading.time} />
      <TrendFigures probe={probe} tuner={name} channel={channel} query={query} />
      {line && <LinePlots key={channel} tuner={tuner} />}
    </section>
  );
}

export function TunerPage(props: { name: string; about: ProbeInfo; alarms: Alarm[] }): JSX.Element {
  const { name, about } = props;
  const url = path`/api/tuners/${name}`;
  const { data: tuner, error, refresh } = usePolled<TunerDetail & Holding>(url, 1);
  if (!tuner)
    return (
      <>
        <h1>{name}</h1>
        <Problem text={error?.message} />
      </>
    );
  const { reading, channel = "", channels, pinned, overdue } = tuner;
  const { serviceList } = tuner.signalling ?? {};
  const standard = about.standards.find(({ id }) => id === reading.standard)?.name;
  const alarms = props.alarms.filter((alarm) => alarm.tuner === name);
  return (
    <>
      <div class="row">
        <h1>
          {name} {overdue ? <Badge tone="bad">not reporting</Badge> : <StateBadge state={reading.state} />}{" "}
          <span class="quiet">
            {[channel !== name && channel, standard, reading.mode].filter(Boolean).join(" · ")}
          </span>
        </h1>
        <Shortcuts />
      </div>
      <Card title="Tuning" heading={<></>}>
        <TuneForms
          {...{ about, pinned, refresh }}
          url={`${url}/tune`}
          channels={channels.map((each) => each.name)}
          current={{ ...reading, channel: tuner.channel }}
        />
        <HolderNotes {...tuner} />
      </Card>
      <Warnings probe={about.name} tuner={tuner} alarms={alarms} />
      <Stale reason={overdue ? `These figures are from ${utc(reading.time)}.` : undefined}>
        <Figures figures={figuresOf(reading)} />
        {reading.network && <Figures figures={networkFiguresOf(reading.network)} />}
        <ServiceStates tuner={tuner} />
        <TunerPlots probe={about.name} tuner={tuner} />
        <div class="grid wide">
          <Findings {...tuner} />
          <SignallingCard {...tuner} />
          {tuner.cues.length > 0 && <CuesCard cues={tuner.cues} />}
        </div>
      </Stale>
      {serviceList && <ServiceList services={serviceList} />}
      {(!serviceList || tuner.transportPackets > 0) && (
        <Services key={pinned} probe={about.name} channel={channel} />
      )}
      <div class="grid wide">
        <ChannelsCard {...{ tuner, about, alarms, refresh }} />
        <ScanCard {...{ tuner, about, refresh }} />
      </div>
    </>
  );
}
