import type { JSX } from "preact";
import type { ProbeInfo } from "../../../api/routes/system.js";
import type { Holding } from "../../../api/routes/tuners.js";
import type { TunerView } from "../../../api/views.js";
import { type RunAction, path, post, remove } from "../api.js";
import { decibels, megahertz, NOTHING, prefixed, utc } from "../format.js";
import { Card, Form, Note, Problem, StateBadge, Table } from "./basics.js";

type Tune = (tuning: object) => void;

interface Props {
  tuner: TunerView;
  about: ProbeInfo;
  act: RunAction;
}

export function ChannelChoice(props: { channels: string[]; chosen?: string; tune: Tune }): JSX.Element {
  const { channels, chosen, tune } = props;
  return (
    <Form submit={tune}>
      <label>
        Channel
        <select name="channel" key={chosen}>
          <option value="">as configured</option>
          {channels.map((name) => (
            <option key={name} value={name} selected={name === chosen}>
              {name}
            </option>
          ))}
        </select>
      </label>
      <button>Tune</button>
    </Form>
  );
}

/** Who holds the tuner, and from whom it was last taken. */
export function HolderNotes({ holder, handovers, pinned, channel }: TunerView & Holding): JSX.Element {
  const last = handovers.at(-1);
  const isWaiting = pinned !== undefined && pinned !== channel;
  return (
    <>
      {holder.kind !== "round" && (
        <Note tone={isWaiting ? "warn" : "plain"}>
          It is held by {holder.text}. {isWaiting && `The request to tune to "${pinned}" waits.`}
        </Note>
      )}
      {last && (
        <p class="quiet">
          {utc(last.time)} UTC: {last.text}
        </p>
      )}
    </>
  );
}

export function FrequencyForm({ about, tune }: { about: ProbeInfo; tune: Tune }): JSX.Element {
  return (
    <Form submit={tune}>
      <label>
        Frequency <input name="frequency" required size={9} placeholder="474M" />
      </label>
      <label>
        Standard
        <select name="standard">
          <option value="">as configured</option>
          {about.standards.map(({ id, name }) => (
            <option value={id}>{name}</option>
          ))}
        </select>
      </label>
      <button>Tune to it</button>
    </Form>
  );
}

export function ChannelsCard({ tuner, about, act }: Props): JSX.Element {
  const url = path`/api/tuners/${tuner.name}`;
  return (
    <Card title="Channels">
      <Table
        heads={["Channel", "State", "MER", "Margin", "Measured (UTC)"]}
        empty="It has none. Scan, or give a frequency."
        tall
      >
        {tuner.channels.map(({ name, added, reading }) => (
          <tr key={name}>
            <td>
              {name}{" "}
              {added && (
                <button
                  aria-label={`Remove ${name}`}
                  onClick={() => act(remove(url + path`/channels/${name}`))}
                >
                  Remove
                </button>
              )}
            </td>
            <td>{reading ? <StateBadge state={reading.state} /> : NOTHING}</td>
            <td class="tight">{decibels(reading?.merDb)}</td>
            <td class="tight">{decibels(reading?.marginDb)}</td>
            <td>{utc(reading?.time)}</td>
          </tr>
        ))}
      </Table>
      <FrequencyForm about={about} tune={(tuning) => act(post(`${url}/tune`, tuning))} />
    </Card>
  );
}

export function ScanCard({ tuner: { name, scan }, about, act }: Props): JSX.Element {
  const url = path`/api/tuners/${name}/scan`;
  const isRunning = scan?.state === "running";
  return (
    <Card title={scan ? `Scan: ${scan.state}` : "Scan"}>
      <Form submit={(fields) => act(isRunning ? remove(url) : post(url, fields))}>
        <label>
          Plan
          <select name="plan">
            <option value="">none</option>
            {about.plans.map((plan) => (
              <option>{plan}</option>
            ))}
          </select>
        </label>
        <label>
          Range <input name="range" size={11} placeholder="470M:694M" />
        </label>
        <button>{isRunning ? "Stop the scan" : "Scan"}</button>
      </Form>
      <Problem text={scan?.problem} />
      <Table
        heads={["Carrier", "Mode", "MER", "Services"]}
        empty={scan ? "No carrier has been found." : "What a scan finds becomes channels."}
        tall
      >
        {(scan?.carriers ?? []).map(
          ({ frequencyHz, frequencyOffsetHz, standard = "unknown", mode, merDb, services }) => (
            <tr>
              <td class="tight">
                {frequencyHz === undefined ? prefixed(frequencyOffsetHz, "Hz") : megahertz(frequencyHz)}
              </td>
              <td>
                {standard} {mode}
              </td>
              <td class="tight">{decibels(merDb)}</td>
              <td>{services.map((service) => service.name ?? service.id).join(", ")}</td>
            </tr>
          ),
        )}
      </Table>
    </Card>
  );
}
