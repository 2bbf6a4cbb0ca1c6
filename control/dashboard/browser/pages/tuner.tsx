import type { JSX } from "preact";
import type { ProbeInfo } from "../../../api/routes/system.js";
import type { Holding } from "../../../api/routes/tuners.js";
import type { TunerDetail } from "../../../api/views.js";
import type { Alarm } from "../../../probe/alarms/alarm.js";
import { currentAlerts } from "../alerts.js";
import type { Plot } from "../../plot.js";
import { linkTo, useQuery } from "../address.js";
import { path, usePolled } from "../api.js";
import { utc } from "../format.js";
import { Form } from "../forms/form.js";
import { useStandardName } from "../own-probe.js";
import { AlarmNotes, unlessInAlarms } from "../parts/alarm-links.js";
import { BandCard } from "../parts/band.js";
import { Awaited, Card, Note, Problem, Stale, StateBadge, Table } from "../parts/basics.js";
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
import { canBeTuned, HolderNotes, TuneForms } from "../parts/tuning.js";
import { worstFirst } from "../severity.js";

/** The page is long on a phone, so buttons lead to these cards. */
const SHORTCUTS = ["Plots", "Findings", "Services"];
/** The Alarms page has the rest. */
const MAX_ALARMS = 5;

interface Props {
  tuner: TunerDetail & Holding;
  about: ProbeInfo;
  /** The tuner's active ones. */
  alarms: Alarm[];
  refresh: () => Promise<void>;
}

function Warnings({ tuner, about, alarms }: Props): JSX.Element {
  const problem = tuner.overdue
    ? "The tuner has stopped reporting. Nothing is being measured."
    : tuner.reading.problem;
  return (
    <>
      <Problem text={unlessInAlarms(problem, alarms)} />
      {currentAlerts(tuner.signalling?.alerts ?? []).map(({ text }) => (
        <Note tone="bad">{text}</Note>
      ))}
      <AlarmNotes probe={about.name} alarms={alarms} maxCount={MAX_ALARMS} />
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
      {notMeasured.length > 0 && <h3>Not measured</h3>}
      {notMeasured.map(({ what, cause }) => (
        <p class="quiet">
          {what}: {cause}
        </p>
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

const overdueText = ({ overdue, reading }: TunerDetail): string | undefined =>
  overdue ? `These figures are from ${utc(reading.time)}.` : undefined;

function Heading({ tuner, children }: Props & { children?: JSX.Element }): JSX.Element {
  const { name, channel, reading, overdue } = tuner;
  // A band is "locked" whenever it has samples, which says nothing of its carriers.
  const isWholeBand = tuner.band === name && reading.state === "locked";
  const standard = useStandardName(reading.standard);
  return (
    <div class="row">
      <h1>
        {name} {(overdue || !isWholeBand) && <StateBadge state={reading.state} overdue={overdue} />}{" "}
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
  const { tuner } = props;
  return (
    <>
      <Heading {...props} />
      <Warnings {...props} />
      <Stale reason={overdueText(tuner)}>
        <BandCard name={tuner.name} />
        <LivePictures tuner={tuner.name} now={tuner.reading.time} onlyWaterfall />
      </Stale>
    </>
  );
}

function TuningCard({ tuner, about, refresh }: Props): JSX.Element {
  const { name, band, channel, channels, pinned, takesFrequency, reading } = tuner;
  if (band !== undefined)
    return (
      <p>
        This is a carrier of the band <a href={linkTo("tuner", band)}>{band}</a>, so it cannot be tuned.
      </p>
    );
  if (!canBeTuned(tuner)) return <HolderNotes {...tuner} />;
  return (
    <Card title="Tuning" heading={<></>}>
      <TuneForms
        {...{ about, pinned, takesFrequency, refresh }}
        url={path`/api/tuners/${name}/tune`}
        channels={channels.map((each) => each.name)}
        current={{ ...reading, channel }}
      />
      <HolderNotes {...tuner} />
    </Card>
  );
}

function TunerSections(props: Props): JSX.Element {
  const { tuner, about } = props;
  const { serviceList } = tuner.signalling ?? {};
  const hasChannels = tuner.band === undefined && canBeTuned(tuner);
  const canScan = tuner.band === undefined && tuner.canScan;
  return (
    <>
      <Heading {...props}>
        <Shortcuts titles={[SHORTCUTS, hasChannels ? "Channels" : [], canScan ? "Scan" : []].flat()} />
      </Heading>
      <TuningCard {...props} />
      <Warnings {...props} />
      <Stale reason={overdueText(tuner)}>
        <ReadingFigures reading={tuner.reading} />
        <ServiceStates tuner={tuner} />
        <TunerPlots probe={about.name} tuner={tuner} />
        <div class="grid wide">
          <Findings {...tuner} />
          {(tuner.canScan === true || tuner.signalling?.parameters) && <SignallingCard {...tuner} />}
          {tuner.cues.length > 0 && <CuesCard cues={tuner.cues} />}
        </div>
      </Stale>
      {serviceList && <ServiceList services={serviceList} />}
      <Services key={tuner.pinned} probe={about.name} channel={tuner.channel ?? ""} />
      {hasChannels && (
        <div class="grid wide">
          <ChannelsCard {...props} />
          {canScan && <ScanCard {...props} />}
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
        <Awaited error={error} />
      </>
    );
  const props = { tuner, about, refresh, alarms: alarms.filter((alarm) => alarm.tuner === name) };
  return tuner.band === name ? <BandSections {...props} /> : <TunerSections {...props} />;
}
