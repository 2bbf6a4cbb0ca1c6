// The errors of an OFDM symbol's pilots and cells, for noise-map.ts and carrier-sounder.ts in families/ofdm/channel/.
import {
  complexAt,
  Float32Pointer,
  Float64Pointer,
  Int32Pointer,
  loadI32,
  swapParts,
  Uint8Pointer,
} from "../simd";

/** The power of the complex value in a vector's low half. */
// @inline
function powerOf(value: v128): f32 {
  const squares = f32x4.mul(value, value);
  return f32x4.extract_lane(f32x4.add(squares, swapParts(squares)), 0);
}

/**
 * errors[i] = scale · |row − response · sign / factors[i]|², at subcarrier first + spacing · pilotIndices[i]. Returns the sum
 * of each one's ratio to its subcarrier's noise, up to `maxRatio`.
 */
export function measurePilotErrors(
  row: Float32Pointer,
  response: Float32Pointer,
  inverseNoiseVariance: Float32Pointer,
  first: i32,
  spacing: i32,
  pilotIndices: Int32Pointer,
  factors: Float32Pointer,
  count: i32,
  sign: f32,
  scale: f32,
  maxRatio: f32,
  errors: Float32Pointer,
): f32 {
  let total: f32 = 0;
  for (let i = 0; i < count; i++) {
    const k = first + spacing * loadI32(pilotIndices, i);
    const expected = f32x4.mul(
      v128.load64_zero(complexAt(response, k)),
      f32x4.splat(sign / load<f32>(factors + 4 * i)),
    );
    const error = scale * powerOf(f32x4.sub(v128.load64_zero(complexAt(row, k)), expected));
    const ratio = error * load<f32>(inverseNoiseVariance + 4 * k);
    store<f32>(errors + 4 * i, error);
    total += ratio > maxRatio ? maxRatio : ratio;
  }
  return total;
}

/** Adds scale · errors[i] to the running mean number pilotIndices[i], which is over `counts` values, up to `memory`. */
export function averagePilotErrors(
  errors: Float32Pointer,
  pilotIndices: Int32Pointer,
  count: i32,
  scale: f32,
  memory: i32,
  counts: Uint8Pointer,
  means: Float32Pointer,
): void {
  for (let i = 0; i < count; i++) {
    const index = loadI32(pilotIndices, i);
    const averaged = min(memory, i32(load<u8>(counts + index)) + 1);
    const mean = load<f32>(means + 4 * index);
    store<u8>(counts + index, averaged);
    store<f32>(means + 4 * index, mean + (scale * load<f32>(errors + 4 * i) - mean) / f32(averaged));
  }
}

/**
 * Adds each cell's error power to the total of its place, and counts it. That is 1 / max(minWeight, weight), or if that
 * is under `maxSlicedNoise`, the distance to the nearest point of a square QAM. `scale` brings its levels to α, α + 2
 * and so on, for `lastStep` steps.
 */
export function addCellErrors(
  cells: Float32Pointer,
  weights: Float32Pointer,
  places: Int32Pointer,
  count: i32,
  minWeight: f32,
  maxSlicedNoise: f32,
  scale: f32,
  alpha: f32,
  lastStep: f32,
  totals: Float64Pointer,
  counts: Float64Pointer,
): void {
  for (let n = 0; n < count; n++) {
    const weight = load<f32>(weights + 4 * n);
    let error: f32 = 1 / (weight > minWeight ? weight : minWeight);
    if (error < maxSlicedNoise) {
      const parts = f32x4.mul(f32x4.abs(v128.load64_zero(complexAt(cells, n))), f32x4.splat(scale / 2));
      const steps = f32x4.sub(parts, f32x4.splat(alpha / 2));
      const level = f32x4.pmin(f32x4.splat(lastStep), f32x4.pmax(f32x4.splat(0), f32x4.nearest(steps)));
      error = powerOf(f32x4.mul(f32x4.sub(steps, level), f32x4.splat(2 / scale)));
    }
    const at = 8 * loadI32(places, n);
    store<f64>(totals + at, load<f64>(totals + at) + f64(error));
    store<f64>(counts + at, load<f64>(counts + at) + 1);
  }
}
