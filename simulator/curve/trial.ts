import { Demultiplexer } from "../../demux/demultiplexer.js";
import { SettopError } from "../../common/failure.js";
import { isPayload } from "../../demux/payload.js";
import { type DemodulateOptions, Demodulator } from "../../receiver/demodulator.js";
import type { MeasurementEvent } from "../../receiver/events.js";
import { Meter } from "../../receiver/meter.js";
import { SimulatedSignal } from "../signal.js";
import { numberedPackets, Tally } from "./traffic.js";

/** The packets of one stream from `first` to `last`. */
export interface Span {
  stream: number;
  first: number;
  last: number;
}

/** One recording, and one reception of it from cold. */
export interface Trial {
  /** The keys of `settop generate`. */
  signal: Record<string, unknown>;
  receiver: Partial<DemodulateOptions>;
  /** The packets that count. */
  due: Span[];
}

export interface TrialResult {
  /** From the first packet that arrived to the last. */
  spans: Span[];
  /** Of those due. */
  arrived: number;
  wrong: number;
  measurement: MeasurementEvent;
  /** Of a carrier's several streams, the one that was taken. */
  stream?: number;
}

export const countOf = (spans: Span[]): number =>
  spans.reduce((total, { first, last }) => total + last - first + 1, 0);

function spansOf({ arrived }: Tally): Span[] {
  return [...arrived].map(([stream, numbers]) => {
    const sorted = Float64Array.from(numbers).sort();
    return { stream, first: sorted[0], last: sorted[sorted.length - 1] };
  });
}

function arrivedOf(due: Span[], { arrived }: Tally): number {
  const counts = due.map(
    ({ stream, first, last }) =>
      [...(arrived.get(stream) ?? [])].filter((number) => number >= first && number <= last).length,
  );
  return counts.reduce((total, count) => total + count, 0);
}

/** That nothing was received is a result like any other. */
function flushQuietly(stage: { flush(): void }): void {
  try {
    stage.flush();
  } catch (error) {
    if (!(error instanceof SettopError && error.kind === "no-signal")) throw error;
  }
}

export function runTrial({ signal: settings, receiver, due }: Trial): TrialResult {
  const signal = new SimulatedSignal({ ...settings, format: "cf32" }, numberedPackets);
  const tally = new Tally();
  const meter = new Meter();
  let stream: number | undefined;
  const demultiplexer = new Demultiplexer(
    { stream: receiver.stream, mpe: settings.network !== undefined },
    (event) => {
      if (event.type === "transport") tally.addTransport(event.packets);
      if (event.type === "datagrams") for (const datagram of event.packets) tally.addDatagram(datagram);
      if (event.type === "summary") stream = event.streams.find(({ selected }) => selected)?.id;
    },
  );
  const demodulator = new Demodulator({ ...receiver, sampleRate: signal.sampleRate, threads: 1 }, (event) => {
    if (isPayload(event)) demultiplexer.push(event);
    else if (event.type === "burst" && !signal.modulator.plan) tally.addBurst(event.bytes);
    else if (event.type === "channel") tally.addChannel(event.name, event.bytes);
    else if (event.type === "measurement") meter.addMeasurement(event);
  });
  try {
    for (const block of signal.blocks()) demodulator.push(block);
    flushQuietly(demodulator);
    flushQuietly(demultiplexer);
  } finally {
    demodulator.close();
  }
  meter.add({ counters: tally.countChannels() });
  const measurement = { ...meter.read(), constellation: undefined };
  return { spans: spansOf(tally), arrived: arrivedOf(due, tally), wrong: tally.wrong, measurement, stream };
}
