import type { JSX } from "preact";
import type { ProbeInfo } from "../../../api/routes/system.js";
import type { Holding } from "../../../api/routes/tuners.js";
import type { TunerDetail } from "../../../api/views.js";
import type { Alarm } from "../../../probe/alarms/alarm.js";
import type { Plot } from "../../plot.js";
import { linkTo, useQuery } from "../address.js";
import { path, usePolled } from "../api.js";
import { utc } from "../format.js";
import { Form } from "../forms/form.js";
import { AlarmNotes } from "../parts/alarm-links.js";
import { BandCard } from "../parts/band.js";
import { Badge, Card, Note, Problem, Stale, StateBadge, Table } from "../parts/basics.js";
import { ChannelsCard, ScanCard } from "../parts/channels.js";
import { CuesCard } from "../parts/cues.js";
import { Plots } from "../parts/figures.js";
import { LivePictures } from "../parts/live-pictures.js";
import { ReadingFigures } from "../parts/reading-figures.js";
import { ServiceList } from "../parts/service-list.js";
import { ServiceStates } from "../parts/service-states.js";
import { Services } from "../parts/services.js";
import { SignallingCard } from "../parts/signalling.js";
import { spanField, TrendFigures } from "../parts/trends.js";
import { HolderNotes, TuneForms } from "../parts/tuning.js";
import { worstFirst } from "../severity.js";

/** The page is long on a phone, so buttons lead to these cards. */
const SHORTCUTS = ["Plots", "Findings", "Services"];
const TUNING_SHORTCUTS = ["Channels", "Scan"];
/** The Alarms page has the rest. */
const MAX_ALARMS = 5;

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

function Shortcuts({ titles }: { titles: string[] }): JSX.Element {
  const goTo = (title: string): void => {
    const card = document.querySelector<HTMLElement>(`section[aria-label="${title}"]`);
    card?.scrollIntoView();
    card?.focus({ preventScroll: true });
  };
  return (
    <nav class="shortcuts" aria-label="On this page">
      {titles.map((title) => (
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

interface Props {
  tuner: TunerDetail & Holding;
  about: ProbeInfo;
  /** The tuner's active ones. */
  alarms: Alarm[];
  refresh: () => Promise<void>;
}

const overdueText = ({ overdue, reading }: TunerDetail): string | undefined =>
  overdue ? `These figures are from ${utc(reading.time)}.` : undefined;

function Heading({ tuner, about, children }: Props & { children?: JSX.Element }): JSX.Element {
  const { name, channel, reading, overdue } = tuner;
  // A band is "locked" whenever it has samples, which says nothing of its carriers.
  const isWholeBand = tuner.band === name && reading.state === "locked";
  const standard = about.standards.find(({ id }) => id === reading.standard)?.name;
  return (
    <div class="row">
      <h1>
        {name}{" "}
        {overdue ? (
          <Badge tone="bad">not reporting</Badge>
        ) : (
          !isWholeBand && <StateBadge state={reading.state} />
        )}{" "}
        <span class="quiet">
          {[channel !== name && channel, standard, reading.mode].filter(Boolean).join(" · ")}
        </span>
      </h1>
      {children}
    </div>
  );
}

/** A band has no MER and no services of its own: each of its carriers has a page like a tuner's. */
function BandSections(props: Props): JSX.Element {
  const { tuner, about, alarms } = props;
  return (
    <>
      <Heading {...props} />
      <Warnings probe={about.name} tuner={tuner} alarms={alarms} />
      <Stale reason={overdueText(tuner)}>
        <BandCard name={tuner.name} />
        <LivePictures tuner={tuner.name} now={tuner.reading.time} onlyWaterfall />
      </Stale>
    </>
  );
}

function TuningCard({ tuner, about, refresh }: Props): JSX.Element {
  const { name, band, channel, channels, pinned, reading } = tuner;
  if (band !== undefined)
    return (
      <p>
        This is a carrier of the band <a href={linkTo("tuner", band)}>{band}</a>, so it cannot be tuned.
      </p>
    );
  return (
    <Card title="Tuning" heading={<></>}>
      <TuneForms
        {...{ about, pinned, refresh }}
        url={path`/api/tuners/${name}/tune`}
        channels={channels.map((each) => each.name)}
        current={{ ...reading, channel }}
      />
      <HolderNotes {...tuner} />
    </Card>
  );
}

function TunerSections(props: Props): JSX.Element {
  const { tuner, about, alarms } = props;
  const { serviceList } = tuner.signalling ?? {};
  const isTunable = tuner.band === undefined;
  return (
    <>
      <Heading {...props}>
        <Shortcuts titles={isTunable ? [...SHORTCUTS, ...TUNING_SHORTCUTS] : SHORTCUTS} />
      </Heading>
      <TuningCard {...props} />
      <Warnings probe={about.name} tuner={tuner} alarms={alarms} />
      <Stale reason={overdueText(tuner)}>
        <ReadingFigures reading={tuner.reading} />
        <ServiceStates tuner={tuner} />
        <TunerPlots probe={about.name} tuner={tuner} />
        <div class="grid wide">
          <Findings {...tuner} />
          <SignallingCard {...tuner} />
          {tuner.cues.length > 0 && <CuesCard cues={tuner.cues} />}
        </div>
      </Stale>
      {serviceList && <ServiceList services={serviceList} />}
      <Services key={tuner.pinned} probe={about.name} channel={tuner.channel ?? ""} />
      {isTunable && (
        <div class="grid wide">
          <ChannelsCard {...props} />
          <ScanCard {...props} />
        </div>
      )}
    </>
  );
}

export function TunerPage({
  name,
  about,
  alarms,
}: {
  name: string;
  about: ProbeInfo;
  alarms: Alarm[];
}): JSX.Element {
  const { data: tuner, error, refresh } = usePolled<Props["tuner"]>(path`/api/tuners/${name}`, 1);
  if (!tuner)
    return (
      <>
        <h1>{name}</h1>
        <Problem text={error?.message} />
      </>
    );
  const props = { tuner, about, refresh, alarms: alarms.filter((alarm) => alarm.tuner === name) };
  return tuner.band === name ? <BandSections {...props} /> : <TunerSections {...props} />;
}
