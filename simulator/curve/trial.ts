import { from, tap } from "rxjs";
import { SettopError } from "../../common/failure.js";
import type { DemodulateOptions } from "../../receiver/demodulator.js";
import type { MeasurementEvent, ReceiverEvent } from "../../receiver/events.js";
import { Meter } from "../../receiver/meter.js";
import { runNow } from "../../receiver/operators/run-now.js";
import { decodeSamples } from "../../receiver/pipeline.js";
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

/** Receiving nothing is a result like any other. */
const isTolerated = (error: unknown): boolean => error instanceof SettopError && error.kind === "no-signal";

export function runTrial({ signal: settings, receiver, due }: Trial): TrialResult {
  const signal = new SimulatedSignal({ ...settings, format: "cf32" }, numberedPackets);
  const tally = new Tally();
  const meter = new Meter();
  let stream: number | undefined;
  const count = (event: ReceiverEvent): void => {
    if (event.type === "transport") tally.addTransport(event.packets);
    else if (event.type === "datagrams") for (const datagram of event.packets) tally.addDatagram(datagram);
    else if (event.type === "burst" && !signal.modulator.wrapsPackets) tally.addBurst(event.bytes);
    else if (event.type === "channel") tally.addChannel(event.name, event.bytes);
    else if (event.type === "measurement") meter.addMeasurement(event);
    else if (event.type === "summary") stream = event.streams.find(({ selected }) => selected)?.id;
  };
  const options = {
    ...receiver,
    sampleRate: signal.sampleRate,
    threads: 1,
    mpe: settings.network !== undefined,
  };
  runNow(from(signal.blocks()).pipe(decodeSamples(options, { isTolerated }), tap(count)));
  meter.add({ counters: tally.countChannels() });
  const measurement = { ...meter.read(), constellation: undefined };
  return { spans: spansOf(tally), arrived: arrivedOf(due, tally), wrong: tally.wrong, measurement, stream };
}
