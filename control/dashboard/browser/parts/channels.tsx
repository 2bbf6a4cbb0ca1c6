import type { JSX } from "preact";
import { counted } from "../../../../common/units.js";
import type { ProbeInfo } from "../../../api/routes/system.js";
import type { TunerView } from "../../../api/views.js";
import type { Alarm } from "../../../probe/alarms/alarm.js";
import type { ScanStatus } from "../../../probe/tuner/requests.js";
import { linkTo } from "../address.js";
import { path, post, remove } from "../api.js";
import { decibels, megahertz, NOTHING, prefixed, utc } from "../format.js";
import { ActionButton } from "../forms/action-button.js";
import { type Field, optionsOf } from "../forms/fields.js";
import { Form } from "../forms/form.js";
import { frequencyRange } from "../forms/readers.js";
import { progress, type Result, success } from "../forms/result.js";
import { useStandardName } from "../own-probe.js";
import { tunerRank, worstFirst } from "../severity.js";
import { Card, StateBadge, Table } from "./basics.js";

/** A channel's last reading is stale when it is this much older than the tuner's. */
const MAX_AGE_SECONDS = 5;

interface Props {
  tuner: TunerView;
  about: ProbeInfo;
  refresh: () => Promise<void>;
}

type Channel = TunerView["channels"][number];

function ChannelRow({ tuner, about, refresh, channel }: Props & { channel: Channel }): JSX.Element {
  const { name, added, reading } = channel;
  const discard = async (): Promise<Result> => {
    await remove(path`/api/tuners/${tuner.name}/channels/${name}`);
    await refresh();
    return success(`${name} has been removed.`);
  };
  return (
    <tr class={reading && tuner.reading.time - reading.time > MAX_AGE_SECONDS ? "stale" : undefined}>
      <td>
        <div class="row">
          <a href={linkTo("probe", about.name, { tuner: tuner.name, channel: name })} title="Its plots">
            {name}
          </a>
          {added && (
            <ActionButton
              label={`Remove ${name}`}
              question={`Remove the channel ${name} and its services?`}
              work={discard}
            >
              Remove
            </ActionButton>
          )}
        </div>
      </td>
      <td>{reading ? <StateBadge state={reading.state} /> : "not measured"}</td>
      <td class="tight">{decibels(reading?.merDb)}</td>
      <td class="tight">{decibels(reading?.marginDb)}</td>
      <td>{utc(reading?.time)}</td>
    </tr>
  );
}

/** `alarms` are the tuner's active ones. */
export function ChannelsCard({ alarms, ...props }: Props & { alarms: Alarm[] }): JSX.Element {
  const rank = ({ name, reading }: Channel): number =>
    tunerRank(
      reading ?? { state: "idle" },
      alarms.filter(({ channel }) => channel === name),
    );
  return (
    <Card title="Channels">
      <Table
        heads={["Channel", "State", "MER", "Margin", "Measured"]}
        empty="It has none. Scan, or give a frequency."
        tall
      >
        {worstFirst(props.tuner.channels, rank).map((channel) => (
          <ChannelRow key={channel.name} {...props} channel={channel} />
        ))}
      </Table>
    </Card>
  );
}

function scanResult({ state, problem = "", carriers }: ScanStatus): Result {
  const found = counted(carriers.length, "carrier");
  if (state === "running") return progress(`Scanning. ${found} so far…`);
  if (state === "failed") return { tone: "bad", text: `The scan failed. ${problem}` };
  if (state === "stopped") return { tone: "warn", text: `The scan was stopped after ${found}. ${problem}` };
  return { tone: carriers.length > 0 ? "good" : "warn", text: `The scan is done, and found ${found}.` };
}

function CarrierRow(carrier: ScanStatus["carriers"][number]): JSX.Element {
  const { frequencyHz, frequencyOffsetHz, mode, merDb, services } = carrier;
  const standard = useStandardName(carrier.standard) ?? "unknown";
  return (
    <tr>
      <td class="tight">
        {frequencyHz === undefined ? prefixed(frequencyOffsetHz, "Hz") : megahertz(frequencyHz)}
      </td>
      <td>
        {standard} {mode}
      </td>
      <td class="tight">{decibels(merDb)}</td>
      <td>{services.map((service) => service.name ?? service.id).join(", ") || NOTHING}</td>
    </tr>
  );
}

export function ScanCard({ tuner: { name, scan }, about, refresh }: Props): JSX.Element {
  const url = path`/api/tuners/${name}/scan`;
  const isRunning = scan?.state === "running";
  const follow = async (request: Promise<unknown>): Promise<undefined> => {
    await request;
    await refresh();
  };
  const fields: Field[] = [
    { name: "plan", label: "Plan", options: [["", "none"], ...optionsOf(about.plans)], refusals: /plan/ },
    {
      name: "range",
      label: "Range",
      reader: frequencyRange,
      size: 16,
      placeholder: "470-790",
      refusals: /range/,
    },
  ];
  return (
    <Card title="Scan">
      <Form
        verb="Scan"
        fields={fields}
        submit={(values) => follow(post(url, values))}
        status={scan && scanResult(scan)}
        isWaiting={isRunning}
      >
        {isRunning && (
          <ActionButton
            question="Stop the scan? What it has found so far will not become channels."
            work={() => follow(remove(url))}
          >
            Stop the scan
          </ActionButton>
        )}
      </Form>
      <Table heads={["Carrier", "Mode", "MER", "Services"]} empty="What a scan finds becomes channels." tall>
        {(scan?.carriers ?? []).map((carrier) => (
          <CarrierRow {...carrier} />
        ))}
      </Table>
    </Card>
  );
}
