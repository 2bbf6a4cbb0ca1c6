// Alamouti's code over pairs of subcarriers, in DVB-T2's MISO mode (EN 302 755 clause 9.1).
import {
  complexAt,
  Float32Pointer,
  Int32Pointer,
  loadI32,
  loadTwo,
  multiplyAdd,
  sumLanes,
  swapParts,
} from "../simd";

/** The values at two places, the second conjugated. */
// @inline
function pairAt(values: usize, first: i32, second: i32): v128 {
  return f32x4.mul(loadTwo(values, first, second), f32x4(1, 1, 1, -1));
}

// @inline
function exchanged(pair: v128): v128 {
  return f32x4.shuffle(pair, pair, 2, 3, 0, 1);
}

// @inline
function times(a: v128, b: v128): v128 {
  const across = f32x4.mul(swapParts(a), f32x4.shuffle(b, b, 1, 1, 3, 3));
  return multiplyAdd(across, f32x4(-1, 1, -1, 1), f32x4.mul(a, f32x4.shuffle(b, b, 0, 0, 2, 2)));
}

/**
 * Solves r₀ = g₀ x₀ − h₀ x₁* and r₁ = g₁ x₁ + h₁ x₀* for each pair of `places`, from the sum and the difference of the
 * two transmitters' responses g and h. Place n gives cell targets[n].
 */
export function equalisePairs(
  row: Float32Pointer,
  sums: Float32Pointer,
  differences: Float32Pointer,
  inverseNoiseVariance: Float32Pointer,
  scale: f32,
  places: Int32Pointer,
  targets: Int32Pointer,
  count: i32,
  cells: Float32Pointer,
  weights: Float32Pointer,
): void {
  let n = 0;
  do {
    const a = loadI32(places, n);
    const b = loadI32(places, n + 1);
    const g = f32x4.mul(f32x4.add(pairAt(sums, a, b), pairAt(differences, a, b)), f32x4.splat(0.5));
    const h = f32x4.sub(pairAt(sums, a, b), g);
    const received = pairAt(row, a, b);
    const cross = f32x4.mul(times(h, exchanged(received)), f32x4(1, 1, -1, -1));
    const solved = f32x4.add(times(exchanged(g), received), cross);
    const determinant = f32x4.add(times(g, exchanged(g)), times(h, exchanged(h)));
    const power = sumLanes(f32x4.mul(determinant, determinant)) / 2 + f32(1e-30);
    const divided = f32x4.div(times(solved, f32x4.mul(determinant, f32x4(1, -1, 1, -1))), f32x4.splat(power));
    const noiseGain = sumLanes(multiplyAdd(g, g, f32x4.mul(h, h))) / 2 + f32(1e-15);
    const weight = (scale * load<f32>(inverseNoiseVariance + 4 * a) * power) / noiseGain;
    const first = loadI32(targets, n);
    const second = loadI32(targets, n + 1);
    v128.store64_lane(complexAt(cells, first), divided, 0);
    v128.store64_lane(complexAt(cells, second), f32x4.mul(divided, f32x4(1, 1, 1, -1)), 1);
    store<f32>(weights + 4 * first, weight);
    store<f32>(weights + 4 * second, weight);
    n += 2;
  } while (n < count);
}
