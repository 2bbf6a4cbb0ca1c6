// Acquisition: from a P1 symbol to its frame's L1 signalling, using only the P2 pilots (EN 302 755 clause 9.2.6).
import { ChannelEstimator } from "../../../families/ofdm/channel/channel-estimator.js";
import { pilotSigns } from "../../../families/ofdm/pilot-sequence.js";
import { type PilotSymbol, refineOffsets } from "../../../families/ofdm/search/offset-refinement.js";
import { SymbolReader } from "../../../families/ofdm/search/symbol-reader.js";
import { type Timing, timingAt } from "../../../families/ofdm/symbols/symbol-clock.js";
import { placeWindowAround } from "../../../families/ofdm/symbols/window-placement.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import type { L1Code } from "../../../families/coded-modulation/dvb-l1-code.js";
import { Arena } from "../../../kernels/arena.js";
import { CarrierMap, p2SpacingOf } from "../equalising/carrier-map.js";
import { Equaliser } from "../equalising/equaliser.js";
import { combsOf, pilotsOf } from "../equalising/waveform.js";
import {
  allowedPatterns,
  carriersOf,
  extraCarriersOf,
  type FrameShape,
  type Guard,
  GUARDS,
  P1_SAMPLES,
  p2SymbolsOf,
  type P1Signalling,
  ratioOf,
} from "../parameters.js";
import { shapeOf } from "../signalling/configuration.js";
import { postCode } from "../signalling/l1-code.js";
import type { L1Post, L1Pre } from "../signalling/l1-syntax.js";
import { PreambleCells } from "../signalling/preamble-cells.js";
import { p1FieldsOf } from "./p1.js";
import type { P1Detection } from "./p1-reader.js";

/** A frame whose L1 signalling has been read. The timing is that of its first P2 symbol. */
export interface T2Acquisition {
  nativeRate: number;
  timing: Timing;
  shape: FrameShape;
  pre: L1Pre;
  post: L1Post;
  code: L1Code;
}

/** From a P1 symbol's start to the end of the longest P2 symbols, in the standard's samples. */
export const preambleSamplesOf = ({ fftSize }: P1Signalling): number =>
  P1_SAMPLES + 1.3 * fftSize * p2SymbolsOf(fftSize);

/** The guard intervals to try: first those that S2 allows, then the rest, which some transmitters use regardless. */
function guardsOf(p1: P1Detection, preamble: P1Signalling): Guard[] {
  const isHinted = (guard: Guard): boolean => p1FieldsOf(preamble, guard, false).s2 >> 1 === p1.s2 >> 1;
  return GUARDS.filter((guard) => allowedPatterns(preamble, guard).length > 0).sort(
    (a, b) => Number(isHinted(b)) - Number(isHinted(a)) || ratioOf(a) - ratioOf(b),
  );
}

/** `step` is the recording's samples for each of the standard's. */
function timingOf(p1: P1Detection, fftSize: number, guard: Guard, step: number): Timing {
  const guardRatio = ratioOf(guard);
  const { frequency, inverted } = p1;
  const position = p1.position + (P1_SAMPLES + guardRatio * fftSize) * step;
  const period = (1 + guardRatio) * fftSize * step;
  return { symbol: 0, position, period, guardRatio, frequency, stepCycles: 0, inverted };
}

/** MISO inverts every other pilot, so those six apart are the nearest that share a channel. */
function p2PilotsOf(preamble: P1Signalling, nativeRate: number): PilotSymbol {
  const { fftSize } = preamble;
  const spacing = 6;
  const signs = pilotSigns(carriersOf(fftSize) + extraCarriersOf(fftSize)).subarray(extraCarriersOf(fftSize));
  const firsts = p2SpacingOf(preamble) === spacing ? [0] : [0, spacing / 2];
  return { fftSize, nativeRate, signs, spacing, firsts };
}

/** Equalises the P2 symbols. The normal carriers are enough, as the extended ones of P2 are all pilots. */
function equalisePreamble(
  arena: Arena,
  recording: Recording,
  shape: FrameShape,
  timing: Timing,
  nativeRate: number,
): PreambleCells {
  const map = new CarrierMap(shape);
  const { width } = map;
  const estimators = combsOf(map, { dx: p2SpacingOf(shape), dy: 1 }).map(
    (comb) => new ChannelEstimator(arena, { width, guardRatio: timing.guardRatio, comb }),
  );
  const equaliser = new Equaliser(arena, map, estimators);
  const band = { below: (width - 1) / 2, width };
  const reader = new SymbolReader(arena, recording, band, shape.fftSize, nativeRate);
  const cells = new PreambleCells(arena, p2SymbolsOf(shape.fftSize), map.at(0).data.length);
  const rows = cells.symbols.map(() => reader.newRow());
  let time = 0;
  const estimate = (row: Float32Array, index: number): void => {
    pilotsOf(map, index).forEach((pilots, i) => {
      estimators[i].addPilots(row, pilots, time);
      estimators[i].estimate({ row, pilots, time, present: true });
      estimators[i].addToProfile(row, time);
    });
    time++;
  };
  // The first pass finds the paths, the second the noise with the window on them, and the third the cells.
  for (let pass = 0, advance = timing.guardRatio / 3; pass < 3; pass++) {
    rows.forEach((row, index) => {
      if (pass < 2) reader.read(timingAt(timing, index), advance, row);
      estimate(row, index);
      if (pass === 2) cells.keep(index, equaliser.equalise(row, index));
    });
    for (const estimator of estimators) {
      if (pass === 0) estimator.adapt();
      if (pass === 1) estimator.refresh();
    }
    const { paths } = estimators[0];
    if (paths) advance = placeWindowAround(paths.profile, timing.guardRatio, paths.noise).advance;
  }
  return cells;
}

/** Returns the acquired frame, or the name of the signalling that could not be read. */
export function acquire(
  recording: Recording,
  p1: P1Detection,
  preamble: P1Signalling,
): T2Acquisition | "L1-pre" | "L1-post" {
  const { nativeRate } = p1;
  const { fftSize } = preamble;
  const guards = guardsOf(p1, preamble);
  const nominalStep = recording.sampleRate / nativeRate;
  const nominal = timingOf(p1, fftSize, guards[0], nominalStep);
  const { frequency, period } = refineOffsets(recording, p2PilotsOf(preamble, nativeRate), nominal);
  for (const guard of guards) {
    const timing = timingOf({ ...p1, frequency }, fftSize, guard, (nominalStep * period) / nominal.period);
    const trial = { ...preamble, guard, extended: false, pattern: 0, reservesTones: false, dataSymbols: 0 };
    const outcome = Arena.scoped((arena) => {
      const cells = equalisePreamble(arena, recording, trial, timing, nativeRate);
      const pre = cells.readPre();
      const shape = pre && shapeOf(pre);
      if (!pre || shape?.guard !== guard || shape.fftSize !== fftSize || shape.miso !== preamble.miso)
        return undefined;
      const code = cells.holds(pre) ? postCode(pre) : undefined;
      const post = code && cells.readPost(pre, code);
      return code && post ? { nativeRate, timing, shape, pre, post, code } : "L1-post";
    });
    if (outcome) return outcome;
  }
  return "L1-pre";
}
