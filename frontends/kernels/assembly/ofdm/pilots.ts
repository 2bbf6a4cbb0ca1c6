// The fit to an OFDM symbol's known cells, for families/ofdm/symbols/pilot-fit.ts. Pilot i is at value places[i] of a row.
import { complexAt, Float32Pointer, Float64Pointer, Int32Pointer, loadI32, VECTOR_BYTES } from "../simd";
import { dot, scaled, times, timesConjugate, timesJ, valueAt } from "./doubles";

// @inline
function cellAt(row: usize, places: usize, i: i32): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(complexAt(row, loadI32(places, i))));
}

// @inline
function addAt(sums: usize, pair: i32, values: v128): void {
  v128.store(sums + VECTOR_BYTES * pair, f64x2.add(valueAt(sums, pair), values));
}

/**
 * Adds the pilots from `first` up to `end` to nine weighted sums. With K a pilot's distance from `tuned`, and its expected
 * value the reference times what was sent, they are: cell · conj(expected), that times K, |expected|² and that times K,
 * that times K², |cell|², and the weights. A pilot that is expected to be zero is left out.
 */
export function sumPilots(
  row: Float32Pointer,
  places: Int32Pointer,
  first: i32,
  end: i32,
  tuned: i32,
  sent: Float64Pointer,
  references: Float64Pointer,
  weights: Float64Pointer,
  sums: Float64Pointer,
): void {
  for (let i = first; i < end; i++) {
    const expected = times(valueAt(references, i), valueAt(sent, i));
    const weight = load<f64>(weights + 8 * i);
    const energy = weight * dot(expected, expected);
    if (energy === 0) continue;
    const cell = cellAt(row, places, i);
    const k = f64(loadI32(places, i) - tuned);
    const match = scaled(timesConjugate(cell, expected), weight);
    addAt(sums, 0, match);
    addAt(sums, 1, scaled(match, k));
    addAt(sums, 2, f64x2(energy, k * energy));
    addAt(sums, 3, f64x2(k * k * energy, weight * dot(cell, cell)));
    store<f64>(sums, load<f64>(sums, 64) + weight, 64);
  }
}

/**
 * Moves the references towards a symbol, less its gain and its phase slope. `averaged` has the power that each was averaged
 * over, up to `memory`. A pilot's error power moves by `errorRate`, unless this is its first.
 */
export function updateReferences(
  row: Float32Pointer,
  places: Int32Pointer,
  count: i32,
  tuned: i32,
  sent: Float64Pointer,
  gainRe: f64,
  gainIm: f64,
  slopeRadians: f64,
  memory: f64,
  errorRate: f64,
  references: Float64Pointer,
  averaged: Float64Pointer,
  errors: Float64Pointer,
): void {
  const gain = scaled(f64x2(gainRe, gainIm), 1 / (gainRe * gainRe + gainIm * gainIm));
  for (let i = 0; i < count; i++) {
    const value = valueAt(sent, i);
    const sentPower = dot(value, value);
    if (sentPower === 0) continue;
    const before = load<f64>(averaged + 8 * i);
    const limit = memory > sentPower ? memory : sentPower;
    const after = before + sentPower < limit ? before + sentPower : limit;
    const levelled = timesConjugate(cellAt(row, places, i), gain);
    const turned = f64x2.sub(
      levelled,
      scaled(timesJ(levelled), slopeRadians * f64(loadI32(places, i) - tuned)),
    );
    const error = f64x2.sub(turned, times(valueAt(references, i), value));
    store<f64>(averaged + 8 * i, after);
    addAt(references, i, scaled(timesConjugate(error, value), 1 / after));
    const errorPower = load<f64>(errors + 8 * i);
    if (before > 0 && errorRate > 0)
      store<f64>(errors + 8 * i, errorPower + errorRate * (dot(error, error) - errorPower));
  }
}

/** Scales the references to a total power, unless they are all zero. */
export function normaliseReferences(references: Float64Pointer, count: i32, power: f64): void {
  let total: f64 = 0;
  for (let i = 0; i < count; i++) total += dot(valueAt(references, i), valueAt(references, i));
  const scale = sqrt(power / (total > 0 ? total : 1));
  for (let i = 0; i < count; i++)
    v128.store(references + VECTOR_BYTES * i, scaled(valueAt(references, i), scale));
}

/** A pilot whose error power is over `tolerated` times the weighted mean gets the mean over its own as its weight, and the others one. */
export function reweighPilots(
  errors: Float64Pointer,
  count: i32,
  tolerated: f64,
  weights: Float64Pointer,
): void {
  let weighted: f64 = 0;
  let total: f64 = 0;
  for (let i = 0; i < count; i++) {
    weighted += load<f64>(weights + 8 * i) * load<f64>(errors + 8 * i);
    total += load<f64>(weights + 8 * i);
  }
  const usual = weighted / total;
  for (let i = 0; i < count; i++) {
    const error = load<f64>(errors + 8 * i);
    store<f64>(weights + 8 * i, error > tolerated * usual ? usual / error : 1);
  }
}

/** Decides the signs of BPSK pilots. Their squares give the common phase modulo half a cycle, and the smaller angle is taken. */
export function decideSigns(
  row: Float32Pointer,
  places: Int32Pointer,
  count: i32,
  references: Float64Pointer,
  sent: Float64Pointer,
): void {
  let squares = f64x2.splat(0);
  for (let i = 0; i < count; i++) {
    const match = timesConjugate(cellAt(row, places, i), valueAt(references, i));
    v128.store(sent + VECTOR_BYTES * i, match);
    squares = f64x2.add(squares, times(match, match));
  }
  // A complex value plus its magnitude has half its angle.
  const phase = f64x2.add(squares, f64x2(sqrt(dot(squares, squares)), 0));
  for (let i = 0; i < count; i++)
    v128.store(sent + VECTOR_BYTES * i, f64x2(f64(1 - 2 * i32(dot(valueAt(sent, i), phase) < 0)), 0));
}

/** Divides the pilots from `first` up to `end` by their references and a common gain. The first goes to the start of `cells`. */
export function equalisePilots(
  row: Float32Pointer,
  places: Int32Pointer,
  first: i32,
  end: i32,
  references: Float64Pointer,
  gainRe: f64,
  gainIm: f64,
  cells: Float32Pointer,
): void {
  for (let i = first; i < end; i++) {
    const response = times(valueAt(references, i), f64x2(gainRe, gainIm));
    const cell = scaled(timesConjugate(cellAt(row, places, i), response), 1 / dot(response, response));
    v128.store64_lane(complexAt(cells, i - first), f32x4.demote_f64x2_zero(cell), 0);
  }
}

/** The nearest points of 16-QAM of unit power become the pilots that were sent, from number `first` on. */
export function decide16Qam(cells: Float32Pointer, count: i32, first: i32, sent: Float64Pointer): void {
  const spacing = f64x2.splat(2 / sqrt<f64>(10));
  for (let n = 0; n < count; n++) {
    const steps = f64x2.floor(
      f64x2.div(f64x2.promote_low_f32x4(v128.load64_zero(complexAt(cells, n))), spacing),
    );
    const limited = f64x2.pmin(f64x2.splat(1), f64x2.pmax(f64x2.splat(-2), steps));
    v128.store(sent + VECTOR_BYTES * (first + n), f64x2.mul(f64x2.add(limited, f64x2.splat(0.5)), spacing));
  }
}
