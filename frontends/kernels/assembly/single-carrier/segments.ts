// A frame as a chain of segments, known or data, with a carrier phase that is linear within each.
// Segment s runs from symbol bounds[s] to bounds[s + 1], and phases[s] is the phase at its start, in cycles.
import { mix } from "../signal/mixer";
import {
  addProducts,
  complexAt,
  cosine,
  fixedPhase,
  Float32Pointer,
  Float64Pointer,
  gridCell,
  Int16Pointer,
  Int32Pointer,
  loadI32,
  loadImaginary,
  loadReal,
  phaseRamp,
  pinned,
  sine,
  subtractProducts,
  Uint8Pointer,
} from "../simd";
import { energy, sum } from "../signal/vectors";

/** Five complex harmonics describe a segment's log-likelihood. */
export const TERMS = 10;
const GRID_BITS = 6;
/** Of a longer data segment, only this many symbols in the middle are summed. */
const MAX_SUMMED = 90;
/** Every known symbol lies on the diagonal. */
const KNOWN_CYCLES: f64 = 0.125;

/** Sums the eight 16-bit terms that a table gives for each derotated symbol. `count` is rounded down to fours. */
// @inline
function sumHarmonics(symbols: usize, count: i32, gain: f32, start: f64, step: f64, table: usize): v128 {
  const phases = phaseRamp(fixedPhase(start), fixedPhase(step));
  const stepCos = pinned(cosine(i32x4.splat(4 * fixedPhase(step))));
  const stepSin = pinned(sine(i32x4.splat(4 * fixedPhase(step))));
  let cos = f32x4.mul(cosine(phases), f32x4.splat(gain));
  let sin = f32x4.mul(sine(phases), f32x4.splat(gain));
  let total = i16x8.splat(0);
  let n = 0;
  do {
    const re = loadReal(complexAt(symbols, n));
    const im = loadImaginary(complexAt(symbols, n));
    const cells = gridCell(subtractProducts(re, cos, im, sin), addProducts(re, sin, im, cos), GRID_BITS);
    const entries = i32x4.add(i32x4.shl(cells, 4), i32x4.splat(i32(table)));
    total = i16x8.add(total, v128.load(i32x4.extract_lane(entries, 0)));
    total = i16x8.add(total, v128.load(i32x4.extract_lane(entries, 1)));
    total = i16x8.add(total, v128.load(i32x4.extract_lane(entries, 2)));
    total = i16x8.add(total, v128.load(i32x4.extract_lane(entries, 3)));
    const nextCos = subtractProducts(cos, stepCos, sin, stepSin);
    sin = addProducts(cos, stepSin, sin, stepCos);
    cos = nextCos;
    n += 4;
  } while (n + 4 <= count);
  return total;
}

// @inline
function phaseAt(phases: usize, index: i32): f64 {
  return load<f64>(phases + usize(index) * 8);
}

/**
 * Writes each segment's log-likelihood terms, once `phases` are taken off. Known symbols are summed with
 * `knownWeight`. Data symbols are scaled by `gain` to cells of the 64 × 64 table, whose entries count `unit` each.
 */
export function segmentTerms(
  symbols: Float32Pointer,
  bounds: Int32Pointer,
  known: Uint8Pointer,
  segments: i32,
  phases: Float64Pointer,
  knownWeight: f32,
  gain: f32,
  table: Int16Pointer,
  unit: f32,
  scratch: Float32Pointer,
  terms: Float32Pointer,
): void {
  for (let s = 0; s < segments; s++) {
    const first = complexAt(symbols, loadI32(bounds, s));
    const count = loadI32(bounds, s + 1) - loadI32(bounds, s);
    const start = -phaseAt(phases, s);
    const step = -(phaseAt(phases, s + 1) + start) / f64(count);
    const row = terms + usize(s * TERMS) * 4;
    let harmonics = i16x8.splat(0);
    store<u64>(row, 0);
    if (load<u8>(known + s)) {
      mix(first, count, 0, 0, knownWeight, start - KNOWN_CYCLES, step, scratch);
      sum(scratch, count, row);
    } else {
      const skipped = max(0, count - MAX_SUMMED) / 2;
      harmonics = sumHarmonics(
        complexAt(first, skipped),
        min(count, MAX_SUMMED),
        gain,
        start + f64(skipped) * step,
        step,
        table,
      );
    }
    const low = f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_s(harmonics));
    v128.store(row, f32x4.mul(low, f32x4.splat(unit)), 8);
    const high = f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_s(harmonics));
    v128.store(row, f32x4.mul(high, f32x4.splat(unit)), 24);
  }
}

/** The mean power of the data segments. */
export function dataPower(
  symbols: Float32Pointer,
  bounds: Int32Pointer,
  known: Uint8Pointer,
  segments: i32,
): f64 {
  let total: f64 = 0;
  let counted = 0;
  for (let s = 0, from = 0; s <= segments; s++) {
    if (s < segments && !load<u8>(known + s)) continue;
    const count = loadI32(bounds, s) - from;
    if (count > 0) total += energy(complexAt(symbols, from), count);
    counted += count;
    from = loadI32(bounds, s + 1);
  }
  return total / f64(counted);
}

/** Takes `phases` off the data segments, scales them, and packs them together. */
export function derotateSegments(
  symbols: Float32Pointer,
  bounds: Int32Pointer,
  known: Uint8Pointer,
  segments: i32,
  phases: Float64Pointer,
  gain: f32,
  output: Float32Pointer,
): void {
  for (let s = 0; s < segments; s++) {
    if (load<u8>(known + s)) continue;
    const count = loadI32(bounds, s + 1) - loadI32(bounds, s);
    const step = (phaseAt(phases, s + 1) - phaseAt(phases, s)) / f64(count);
    mix(complexAt(symbols, loadI32(bounds, s)), count, 0, 0, gain, -phaseAt(phases, s), -step, output);
    output = complexAt(output, count);
  }
}
