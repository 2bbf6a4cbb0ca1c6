import { from, tap } from "rxjs";
import { SettopError } from "../../common/failure.js";
import type { DemodulateOptions } from "../../receiver/demodulator.js";
import type { MeasurementEvent, ReceiverEvent } from "../../receiver/events.js";
import { Meter } from "../../receiver/meter.js";
import { runNow } from "../../receiver/operators/run-now.js";
import { decodeSamples } from "../../receiver/pipeline.js";
import { SimulatedSignal } from "../signal.js";
import { numberedPackets, PacketChecker } from "./traffic.js";

/** The packets of one stream from `first` to `last`. */
export interface PacketRange {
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
  due: PacketRange[];
}

export interface TrialResult {
  /** From the first packet that arrived to the last. */
  spans: PacketRange[];
  /** How many of the packets that count arrived intact. */
  arrived: number;
  wrong: number;
  measurement: MeasurementEvent;
  /** The stream that was selected, on a carrier that has several. */
  stream?: number;
}

export const countOf = (spans: PacketRange[]): number =>
  spans.reduce((total, { first, last }) => total + last - first + 1, 0);

function spansOf({ arrived }: PacketChecker): PacketRange[] {
  return [...arrived].map(([stream, numbers]) => {
    const sorted = Float64Array.from(numbers).sort();
    return { stream, first: sorted[0], last: sorted[sorted.length - 1] };
  });
}

function arrivedOf(due: PacketRange[], { arrived }: PacketChecker): number {
  let count = 0;
  for (const { stream, first, last } of due)
    for (const number of arrived.get(stream) ?? []) if (number >= first && number <= last) count++;
  return count;
}

/** Receiving nothing is a result like any other. */
const isTolerated = (error: unknown): boolean => error instanceof SettopError && error.kind === "no-signal";

export function runTrial({ signal: settings, receiver, due }: Trial): TrialResult {
  const signal = new SimulatedSignal({ ...settings, format: "cf32" }, numberedPackets);
  const checker = new PacketChecker();
  const meter = new Meter();
  let stream: number | undefined;
  const count = (event: ReceiverEvent): void => {
    if (event.type === "transport") checker.addTransport(event.packets);
    else if (event.type === "datagrams") for (const datagram of event.packets) checker.addDatagram(datagram);
    else if (event.type === "burst" && !signal.modulator.wrapsPackets) checker.addBurst(event.bytes);
    else if (event.type === "channel") checker.addChannel(event.name, event.bytes);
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
  meter.add({ counters: checker.countChannels() });
  const measurement = { ...meter.read(), constellation: undefined };
  return {
    spans: spansOf(checker),
    arrived: arrivedOf(due, checker),
    wrong: checker.wrong,
    measurement,
    stream,
  };
}
