// An OFDM symbol's samples before its FFT, for families/ofdm/symbols/symbol-transform.ts.
import {
  addProducts,
  complexAt,
  Float32Pointer,
  loadImaginary,
  loadReal,
  maxLane,
  multiplyAdd,
  sumLanes,
} from "../simd";

/** Cross-fades the first `taper` samples with their cyclic copy, `size` later. This window makes distant carriers leak far less. */
export function foldTaper(samples: Float32Pointer, size: i32, taper: i32): void {
  const step = f32x4.splat(1 / f32(taper));
  let places = f32x4(0.5, 0.5, 1.5, 1.5);
  for (let n = 0; n < taper; n += 2) {
    const part = f32x4.mul(places, step);
    const rise = f32x4.mul(f32x4.mul(part, part), f32x4.sub(f32x4.splat(3), f32x4.add(part, part)));
    const copy = v128.load(complexAt(samples, n + size));
    const faded = multiplyAdd(f32x4.sub(v128.load(complexAt(samples, n)), copy), rise, copy);
    if (n + 1 < taper) v128.store(complexAt(samples, n), faded);
    else v128.store64_lane(complexAt(samples, n), faded, 0);
    places = f32x4.add(places, f32x4.splat(2));
  }
}

/**
 * The greatest power of any sample over the least mean power of any stretch. `stretch` is a multiple of sixteen and no
 * more than `count`. The last stretch ends with the samples, and so may overlap the one before.
 */
export function crestFactor(samples: Float32Pointer, count: i32, stretch: i32): f32 {
  let peaks = f32x4.splat(0);
  let least = f32.MAX_VALUE;
  for (let first = 0; first < count; first += stretch) {
    let at = complexAt(samples, min(first, count - stretch));
    const end = complexAt(at, stretch);
    let total = f32x4.splat(0);
    do {
      const early = addProducts(loadReal(at), loadReal(at), loadImaginary(at), loadImaginary(at));
      const late = addProducts(
        loadReal(at + 32),
        loadReal(at + 32),
        loadImaginary(at + 32),
        loadImaginary(at + 32),
      );
      total = f32x4.add(total, f32x4.add(early, late));
      peaks = f32x4.pmax(peaks, f32x4.pmax(early, late));
      at += 64;
    } while (at < end);
    least = min(least, sumLanes(total));
  }
  return (maxLane(peaks) * f32(stretch)) / least;
}
