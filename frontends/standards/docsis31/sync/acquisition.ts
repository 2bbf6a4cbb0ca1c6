// The passes that read ahead in the recording, so that the one that counts can start from its first symbol.
import { NCP_PROFILE } from "../../../../demux/docsis/dpd.js";
import type { FrontEndHost } from "../../../contract.js";
import {
  retuned,
  type Timing,
  timingAt,
  usefulSamples,
} from "../../../families/ofdm/symbols/symbol-clock.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import type { Channel } from "../channel.js";
import { DataPath, rowsForData } from "../decoding/data-path.js";
import { EqualisedRows } from "../equalising/equalised-rows.js";
import { FRAME_SYMBOLS } from "../parameters.js";
import type { Catalogue } from "../signalling/catalogue.js";
import { PlcReader } from "../signalling/plc-reader.js";
import { Follower, type Listener, type Pass } from "./follower.js";
import type { FoundPlc } from "./plc-search.js";
import { SymbolTracker } from "./symbol-tracker.js";
import { plcView } from "./view.js";

/** After these, the channel estimate adds a quarter of a dB to the noise. */
const TRAINING_SYMBOLS = 4 * FRAME_SYMBOLS;
/** The most that is replayed from before the first preamble: the search's last two looks. */
const REPLAYED_SYMBOLS = 5 * FRAME_SYMBOLS;
/** The profiles that are in use are taken from at least this much of the NCP. */
const SURVEYED_SYMBOLS = 2 * FRAME_SYMBOLS;
/** The share of the history that waiting for the PLC's descriptors may fill. The rest is for profile A's. */
const PLC_SHARE = 0.75;
const FULL_SHARE = 0.9;
const UNKNOWN_CLOCK = { seconds: 0.1e-6, rate: 100e-6 };
const ROUGH_CLOCK = { seconds: 0.1e-9, rate: 1e-6 };
const TRAINED_CLOCK = { seconds: 5e-9, rate: 0.05e-6 };

export interface Context {
  recording: Recording;
  host: FrontEndHost;
}

/**
 * Reads the PLC until it has described the channel, or ends. Returns the timing of the first preamble that is still
 * held, tuned to the PLC's lowest subcarrier, and how far the PLC was there.
 */
export function* readDescriptors(
  { recording, host }: Context,
  found: FoundPlc,
  catalogue: Catalogue,
): Generator<void, { timing?: Timing; presentUntil: number }> {
  const { view, timing } = plcView(found, found.timing);
  const pass = { timing, doubt: UNKNOWN_CLOCK, learnFrom: -Infinity };
  const follower = new Follower(recording, host, { view, tracker: new SymbolTracker(view) }, pass);
  const reader = new PlcReader(catalogue);
  const preambles: Timing[] = [];
  let overflowed = false;
  const plc: Listener["plc"] = (frame) => {
    const now = follower.clock.timing;
    reader.read(frame);
    if (frame.unreliable < frame.codewords) preambles.push(timingAt(now, now.symbol + 1 - FRAME_SYMBOLS));
    while (
      preambles.length > 1 &&
      recording.samples.end - preambles[0].position > PLC_SHARE * recording.samples.capacity
    ) {
      preambles.shift();
      overflowed = true;
    }
  };
  const described = (): boolean =>
    overflowed || (catalogue.latest.has(0) && catalogue.latest.has(NCP_PROFILE));
  try {
    yield* follower.follow({ plc }, () => catalogue.ocd !== undefined && preambles.length > 0 && described());
    const first = preambles.at(0);
    return { timing: first && retuned(first, -view.tuned), presentUntil: follower.presentUntil };
  } finally {
    follower.close();
  }
}

/** Learns the channel's response and clock. Returns the pass that replays it from sample `from`, unless it was lost. */
export function* train(
  { recording, host }: Context,
  channel: Channel,
  from: number,
): Generator<void, Pass | undefined> {
  const first = channel.timing.symbol;
  const follower = new Follower(recording, host, channel, {
    timing: channel.timing,
    doubt: ROUGH_CLOCK,
    learnFrom: -Infinity,
  });
  let timing: Timing | undefined;
  const symbol: Listener["symbol"] = ({ present }) => {
    if (present) timing = follower.clock.timing;
  };
  try {
    yield* follower.follow({ symbol }, () => follower.nextSymbol - first >= TRAINING_SYMBOLS);
    if (!timing) return undefined;
    const earliest = Math.max(from, recording.samples.start) + timing.period - usefulSamples(timing);
    const held = timing.symbol + Math.ceil((earliest - timing.position) / timing.period);
    // Without the data, what comes before the first preamble is of no use, and the clock is not extrapolated far.
    const start = channel.hasData ? Math.max(held, first - REPLAYED_SYMBOLS) : first;
    return { timing: timingAt(timing, start), doubt: TRAINED_CLOCK, learnFrom: follower.nextSymbol };
  } finally {
    follower.close();
  }
}

/** Decodes profile A, which alone carries the others' descriptors, until those of the `wanted` ones in use have come. */
export function* surveyProfiles(
  { recording, host }: Context,
  channel: Channel,
  pass: Pass,
  wanted: number,
): Generator<void, void> {
  const keptRows = rowsForData(channel.layout.ocd.interleaverDepth);
  const follower = new Follower(recording, host, channel, { ...pass, learnFrom: Infinity, keptRows });
  const equalised = new EqualisedRows(channel, follower);
  const data = new DataPath(channel, follower, equalised.rows, host, 1, () => []);
  const reader = new PlcReader(channel.catalogue);
  const symbol: Listener["symbol"] = (each) => {
    equalised.take(each);
    data.take(each);
  };
  const isAwaited = (slot: number): boolean =>
    (wanted & (1 << (slot >> 1))) !== 0 && !channel.catalogue.slots[slot];
  const isDone = (): boolean =>
    (data.decodedSymbols >= SURVEYED_SYMBOLS && ![...data.undescribed].some(isAwaited)) ||
    follower.cutter.inputNeededFrom - pass.timing.position > FULL_SHARE * recording.samples.capacity;
  try {
    yield* follower.follow({ symbol, plc: (frame) => reader.read(frame) }, isDone);
    if (!isDone()) data.flush();
  } finally {
    data.finish();
    follower.close();
  }
}
