// The passes that read ahead in the recording, so that the final pass can decode from its first symbol.
import { NCP_PROFILE } from "../../../../demux/docsis/dpd.js";
import type { OfdmContext, Process } from "../../../families/ofdm/process.js";
import {
  retuned,
  type Timing,
  timingAt,
  usefulSamples,
} from "../../../families/ofdm/symbols/symbol-clock.js";
import type { Arena } from "../../../kernels/arena.js";
import type { Channel } from "../channel.js";
import { DataPath } from "../decoding/data-path.js";
import { EqualisedRows } from "../equalising/equalised-rows.js";
import { FRAME_SYMBOLS } from "../parameters.js";
import type { Catalogue } from "../signalling/catalogue.js";
import { PlcReader } from "../signalling/plc-reader.js";
import { SymbolFollower, type PassListener, type PassSettings } from "./follower.js";
import type { FoundPlc } from "./plc-search.js";
import { SymbolTracker } from "./symbol-tracker.js";
import { plcView } from "./view.js";

/** After this many symbols, the error of the channel estimate adds only 0.25 dB to the noise. */
const TRAINING_SYMBOLS = 4 * FRAME_SYMBOLS;
/** The limit on what is replayed from before the first preamble: the search's last two windows. */
const REPLAYED_SYMBOLS = 5 * FRAME_SYMBOLS;
/** The profiles in use are taken from the NCPs of at least this many symbols. */
const SURVEYED_SYMBOLS = 2 * FRAME_SYMBOLS;
/** The share of the history that waiting for the PLC's descriptors may fill. The rest is for profile A's. */
const PLC_SHARE = 0.75;
const FULL_SHARE = 0.9;
/** The standard deviations of timing and SFO at the start of the first, the second and the later passes. */
const UNKNOWN_CLOCK = { seconds: 0.1e-6, rate: 100e-6 };
const ROUGH_CLOCK = { seconds: 0.1e-9, rate: 1e-6 };
const TRAINED_CLOCK = { seconds: 5e-9, rate: 0.05e-6 };

/**
 * Reads the PLC (clause 7.5.13) until it has described the channel, or ends. Returns the timing of the first preamble
 * that is still held, tuned to the PLC's lowest subcarrier, and the sample up to which the PLC was present.
 */
export function* readDescriptors(
  arena: Arena,
  context: OfdmContext,
  found: FoundPlc,
  catalogue: Catalogue,
): Process<{ timing?: Timing; presentUntil: number }> {
  const { view, timing } = plcView(found, found.timing);
  const pass = { timing, deviation: UNKNOWN_CLOCK, updateFrom: -Infinity };
  const follower = new SymbolFollower(
    arena,
    context,
    { view, tracker: new SymbolTracker(arena, view) },
    pass,
  );
  const reader = new PlcReader(catalogue);
  const { samples } = context.recording;
  const preambles: Timing[] = [];
  let overflowed = false;
  const plc: PassListener["plc"] = (frame) => {
    const now = follower.clock.timing;
    reader.read(frame);
    if (frame.unreliable < frame.codewords) preambles.push(timingAt(now, now.symbol + 1 - FRAME_SYMBOLS));
    while (preambles.length > 1 && samples.end - preambles[0].position > PLC_SHARE * samples.capacity) {
      preambles.shift();
      overflowed = true;
    }
  };
  const described = (): boolean =>
    overflowed || (catalogue.latest.has(0) && catalogue.latest.has(NCP_PROFILE));
  yield* follower.follow({ plc }, () => catalogue.ocd !== undefined && preambles.length > 0 && described());
  const first = preambles.at(0);
  return { timing: first && retuned(first, -view.tuned), presentUntil: follower.presentUntil };
}

/**
 * Estimates the channel's response, CFO and SFO. Returns the pass that replays it from sample `from`, unless it was
 * lost.
 */
export function* train(
  arena: Arena,
  context: OfdmContext,
  channel: Channel,
  from: number,
): Process<PassSettings | undefined> {
  const first = channel.timing.symbol;
  const pass = { timing: channel.timing, deviation: ROUGH_CLOCK, updateFrom: -Infinity };
  const follower = new SymbolFollower(arena, context, channel, pass);
  let timing: Timing | undefined;
  const symbol: PassListener["symbol"] = ({ present }) => {
    if (present) timing = follower.clock.timing;
  };
  yield* follower.follow({ symbol }, () => follower.nextSymbol - first >= TRAINING_SYMBOLS);
  if (!timing) return undefined;
  const earliest = Math.max(from, context.recording.samples.start) + timing.period - usefulSamples(timing);
  const held = timing.symbol + Math.ceil((earliest - timing.position) / timing.period);
  // Without the data, what comes before the first preamble is of no use, and the clock is not extrapolated far.
  const start = channel.hasData ? Math.max(held, first - REPLAYED_SYMBOLS) : first;
  return { timing: timingAt(timing, start), deviation: TRAINED_CLOCK, updateFrom: follower.nextSymbol };
}

/** Decodes profile A, which alone carries the others' descriptors, until those of the `wanted` ones in use have come. */
export function* surveyProfiles(
  arena: Arena,
  context: OfdmContext,
  channel: Channel,
  pass: PassSettings,
  wanted: number,
): Process<void> {
  const follower = new SymbolFollower(arena, context, channel, { ...pass, updateFrom: Infinity });
  const equalised = new EqualisedRows(channel, follower);
  const data = new DataPath(channel, follower, equalised.rows, context.host, 1, () => []);
  const reader = new PlcReader(channel.catalogue);
  const symbol: PassListener["symbol"] = (each) => {
    equalised.push(each);
    data.push(each);
  };
  const isAwaited = (slot: number): boolean =>
    (wanted & (1 << (slot >> 1))) !== 0 && !channel.catalogue.slots[slot];
  const isDone = (): boolean =>
    (data.decodedSymbols >= SURVEYED_SYMBOLS && ![...data.undescribed].some(isAwaited)) ||
    follower.demodulator.inputNeededFrom - pass.timing.position >
      FULL_SHARE * context.recording.samples.capacity;
  yield* follower.follow({ symbol, plc: (frame) => reader.read(frame) }, isDone);
  if (!isDone()) data.flush();
  data.finish();
}
