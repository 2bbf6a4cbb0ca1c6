// The steps of equalising a frame that keep no state, which the ordinary receiver and a steady run's jobs share.
import { clamp, fromDb } from "../../../../common/maths.js";
import { memoise } from "../../../../common/memoise.js";
import { HarmonicTable } from "../../../dsp/carrier/harmonics.js";
import { PHASE_POINT_SECONDS } from "../../../dsp/carrier/phase-noise-meter.js";
import type { Segments } from "../../../dsp/carrier/segments.js";
import { slice } from "../../../dsp/complex.js";
import { kernels } from "../../../kernels/runtime.js";
import { constellationOf } from "../decoding/mapping.js";
import { type FrameFormat, HEADER_SYMBOLS, type Modcod } from "../parameters.js";
import { headerRotations } from "../signalling/pl-header.js";
import { segmentsOf } from "./frame-layout.js";

/** Phase detectors are built for a threshold and two such steps above it. One built for too high an SNR misleads. */
const DETECTOR_STEP_DB = 3;

const detectorsOf = memoise((modcod: Modcod) =>
  memoise((steps: number) => {
    const snrDb = modcod.thresholdDb + 0.5 + steps * DETECTOR_STEP_DB;
    return new HarmonicTable(constellationOf(modcod), fromDb(-snrDb));
  }),
);

/** Under strong phase noise, a detector for too low an SNR lets the phase slip, so it is matched to a decibel. */
export function detectorFor(modcod: Modcod, marginDb: number, isFine: boolean): HarmonicTable {
  const steps = isFine
    ? Math.floor(marginDb) / DETECTOR_STEP_DB
    : Math.floor((marginDb - 1) / DETECTOR_STEP_DB);
  return detectorsOf(modcod)(clamp(steps, 0, 2));
}

/** Undoes the scrambling of a frame (EN 302 307-1 clause 5.5.4), and the modulation of its header and of the `next`. */
export function descramble(
  symbols: Float32Array,
  { format, next, inverted }: { format: FrameFormat; next?: FrameFormat; inverted: boolean },
  scrambling: Uint8Array,
  output: Float32Array,
): void {
  const undo = (first: number, count: number, rotations: Uint8Array): void => {
    const input = slice(symbols, first, count);
    kernels.derotateQuadrants(input, count, rotations, Number(inverted), slice(output, first, count));
  };
  undo(0, HEADER_SYMBOLS, headerRotations(format.pls));
  undo(HEADER_SYMBOLS, format.length - HEADER_SYMBOLS, scrambling);
  if (next) undo(format.length, HEADER_SYMBOLS, headerRotations(next.pls));
}

/** Headers and pilots are left out of the power: some transmitters send them at the outer ring's level. */
export function dataPowerOf(symbols: Float32Array, { pls }: FrameFormat): number {
  const { bounds, known, count } = segmentsOf(pls, false, "plain");
  return kernels.dataPower(symbols, bounds, known, count);
}

/** Calls `use` for each segment whose phase the phase noise meter wants, with its first symbol's number in the frame. */
export function forPhasePoints(
  { bounds, count, stepSymbols }: Segments,
  { length }: FrameFormat,
  symbolRate: number,
  use: (segment: number, symbol: number) => void,
): void {
  const stride = Math.ceil((PHASE_POINT_SECONDS * symbolRate) / stepSymbols);
  for (let s = 0; s < count && bounds[s] < length; s += stride) use(s, bounds[s]);
}
