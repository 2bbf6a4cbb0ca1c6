import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { ProbeInfo } from "../../../api/routes/system.js";
import type { Holding } from "../../../api/routes/tuners.js";
import type { TunerView } from "../../../api/views.js";
import type { Abilities } from "../../../probe/fleet/abilities.js";
import type { Reading } from "../../../probe/reading.js";
import { post } from "../api.js";
import { decibels, utc } from "../format.js";
import { type Field, optionsOf } from "../forms/fields.js";
import { Form } from "../forms/form.js";
import { frequency, symbolRate } from "../forms/readers.js";
import { progress, type Result, success } from "../forms/result.js";
import { Note } from "./basics.js";

const AS_CONFIGURED: [string, string] = ["", "as configured"];
/** A tuner that has not locked in this time has found no signal, though it goes on searching. */
const LOCK_MS = 8000;

const POLARISATIONS = { h: "horizontal", v: "vertical", l: "left circular", r: "right circular" };
/** A DVB card or a network tuner may need these. A radio finds the symbol rate by itself. */
const MORE_FIELDS: Field[] = [
  {
    name: "symbolRate",
    label: "Symbol rate",
    reader: symbolRate,
    size: 14,
    placeholder: "27500",
    refusals: /symbolRate/,
  },
  {
    name: "polarisation",
    label: "Polarisation",
    options: [AS_CONFIGURED, ...Object.entries(POLARISATIONS)],
    refusals: /polarisation/,
  },
  { name: "channelName", label: "Channel file entry", size: 18, refusals: /channelName/ },
];

function frequencyFields({ standards }: ProbeInfo, hasMore: boolean): Field[] {
  const options = [AS_CONFIGURED, ...standards.map(({ id, name }): [string, string] => [id, name])];
  return [
    {
      name: "frequency",
      label: "Frequency",
      reader: frequency,
      required: !hasMore,
      size: 12,
      placeholder: "474 MHz",
      refusals: /frequency|Hz/,
    },
    { name: "standard", label: "Standard", options, refusals: /standard/ },
    ...(hasMore ? MORE_FIELDS : []),
  ];
}

/** A tuner with one channel and no frequency has nothing to choose. */
export const canBeTuned = ({
  takesFrequency = true,
  channels = [],
}: Abilities & { channels?: unknown[] }): boolean => takesFrequency || channels.length > 1;

type TunerState = Pick<Reading, "state" | "problem" | "mode" | "merDb"> & { channel?: string };

function statusOf({ state, channel, problem, mode, merDb }: TunerState, waitedMs: number): Result {
  const place = channel ?? "its channel";
  const figures = [mode, merDb !== undefined && `MER ${decibels(merDb)}`].filter(Boolean).join(", ");
  if (state === "locked") return success(`Locked on ${place}${figures && `: ${figures}`}.`);
  if (state === "idle" || state === "scanning") return { tone: "plain", text: `The tuner is ${state}.` };
  if (state === "searching" && waitedMs < LOCK_MS)
    return progress(`Tuned to ${place}. Searching for a signal…`);
  return {
    tone: "bad",
    text: `Nothing is being received on ${place}. ${problem ?? "The tuner goes on searching."}`,
  };
}

interface Props {
  /** Takes the request to tune. */
  url: string;
  about: ProbeInfo;
  channels: string[];
  pinned?: string;
  takesFrequency?: boolean;
  current: TunerState;
  /** Resolves when `current` is new. */
  refresh: () => Promise<void>;
}

/** Tunes to a channel or a frequency. The form that was used last then follows the tuner's state. */
export function TuneForms(props: Props): JSX.Element {
  const { url, about, channels, pinned, takesFrequency = true, current, refresh } = props;
  const [last, setLast] = useState<{ verb: string; at: number }>();
  const [hasMore, setMore] = useState(false);
  const form = (verb: string, fields: Field[], more?: JSX.Element): JSX.Element => (
    <Form
      verb={verb}
      fields={fields}
      busyText="Tuning…"
      status={last?.verb === verb ? statusOf(current, performance.now() - last.at) : undefined}
      submit={async (tuning) => {
        setLast(undefined);
        await post(url, tuning);
        await refresh();
        setLast({ verb, at: performance.now() });
        return undefined;
      }}
    >
      {more}
    </Form>
  );
  const options = [AS_CONFIGURED, ...optionsOf(channels)];
  const more = (
    <button type="button" aria-expanded={hasMore} onClick={() => setMore(!hasMore)}>
      More settings
    </button>
  );
  return (
    <div class="forms">
      {form("Tune", [{ name: "channel", label: "Channel", options, initial: pinned, refusals: /channel/ }])}
      {takesFrequency && form("Tune to it", frequencyFields(about, hasMore), more)}
    </div>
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
          {utc(last.time)}: {last.text}
        </p>
      )}
    </>
  );
}
