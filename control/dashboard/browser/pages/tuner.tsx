import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { ProbeInfo } from "../../../api/routes/system.js";
import type { Holding } from "../../../api/routes/tuners.js";
import type { TunerDetail } from "../../../api/views.js";
import type { Alarm } from "../../../probe/alarms/alarm.js";
import type { Reading } from "../../../probe/reading.js";
import type { NetworkReading } from "../../../probe/service-reading.js";
import type { Plot } from "../../plot.js";
import { path, post, useAction, usePolled } from "../api.js";
import { decibels, megahertz, NOTHING, prefixed } from "../format.js";
import { Card, Figures, Note, Problem, severityTone, StateBadge, Table } from "../parts/basics.js";
import { CuesCard } from "../parts/cues.js";
import { Plots } from "../parts/figures.js";
import { LivePictures } from "../parts/live-pictures.js";
import { ServiceList } from "../parts/service-list.js";
import { ServiceStates } from "../parts/service-states.js";
import { Services } from "../parts/services.js";
import { SignallingCard } from "../parts/signalling.js";
import { SpanChoice, TrendFigures, DEFAULT_SPAN_SECONDS } from "../parts/trends.js";
import { ChannelChoice, HolderNotes, ChannelsCard, ScanCard } from "../parts/tuning.js";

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

/** Shows the channel's alarms, except line faults, which are listed under the findings. */
function Warnings({ tuner, alarms }: { tuner: TunerDetail; alarms: Alarm[] }): JSX.Element {
  const own = alarms.filter((alarm) => alarm.tuner === tuner.name && alarm.channel === tuner.channel);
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
      {own
        .filter(({ kind }) => kind !== "line")
        .map((alarm) => (
          <Note key={alarm.id} tone={severityTone(alarm)}>
            {alarm.severity && <b>{alarm.severity}:</b>} {alarm.text}
          </Note>
        ))}
    </>
  );
}

function Findings({ line, streamErrors, transportPackets, reading }: TunerDetail): JSX.Element {
  const { notMeasured = [] } = reading;
  const verdict =
    transportPackets > 0
      ? "The checks of TR 101 290 that could be made have counted no error."
      : "No transport stream has come to be checked.";
  return (
    <Card title="Findings">
      {line?.findings.map(({ text, withinGuard }) => (
        <Note tone={withinGuard ? "plain" : "warn"}>{text}</Note>
      ))}
      {line?.findings.length === 0 && <Note tone="good">No fault was found in the line.</Note>}
      <Table heads={["TR 101 290", "Priority", "Count"]} empty={verdict}>
        {streamErrors.map(({ name, priority, count }) => (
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

function LinePlots({ tuner }: { tuner: string }): JSX.Element {
  return <Plots plots={usePolled<Plot[]>(path`/api/plots/line?tuner=${tuner}`, 5).data} />;
}

export function TunerPage(props: { name: string; about: ProbeInfo; alarms: Alarm[] }): JSX.Element {
  const { name, about, alarms } = props;
  const url = path`/api/tuners/${name}`;
  const { data: tuner, error, refresh } = usePolled<TunerDetail & Holding>(url, 1);
  const [act, problem] = useAction(refresh);
  const [seconds, setSeconds] = useState(DEFAULT_SPAN_SECONDS);
  if (!tuner) return <Problem text={error?.message} />;
  const { reading, channel = "", channels, pinned } = tuner;
  const { serviceList } = tuner.signalling ?? {};
  const standard = about.standards.find(({ id }) => id === reading.standard)?.name;
  return (
    <>
      <div class="row">
        <h1>
          {name} <StateBadge state={reading.state} />{" "}
          <span class="quiet">
            {[channel !== name && channel, standard, reading.mode].filter(Boolean).join(" · ")}
          </span>
        </h1>
        <ChannelChoice
          channels={channels.map((each) => each.name)}
          chosen={pinned}
          tune={(tuning) => act(post(`${url}/tune`, tuning))}
        />
        <SpanChoice seconds={seconds} choose={setSeconds} />
      </div>
      <Problem text={problem} />
      <HolderNotes {...tuner} />
      <Warnings tuner={tuner} alarms={alarms} />
      <Figures figures={figuresOf(reading)} />
      {reading.network && <Figures figures={networkFiguresOf(reading.network)} />}
      <ServiceStates tuner={tuner} />
      <div class="grid">
        <LivePictures tuner={name} />
        <TrendFigures probe={about.name} tuner={name} channel={channel} seconds={seconds} />
        {tuner.line && <LinePlots key={channel} tuner={name} />}
      </div>
      <div class="grid wide">
        <Findings {...tuner} />
        <SignallingCard {...tuner} />
        {tuner.cues.length > 0 && <CuesCard cues={tuner.cues} />}
      </div>
      {serviceList && <ServiceList services={serviceList} />}
      {(!serviceList || tuner.transportPackets > 0) && <Services key={pinned} channel={channel} />}
      <div class="grid wide">
        <ChannelsCard tuner={tuner} about={about} act={act} />
        <ScanCard tuner={tuner} about={about} act={act} />
      </div>
    </>
  );
}
