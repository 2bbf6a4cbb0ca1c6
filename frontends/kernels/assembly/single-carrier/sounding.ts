// The sums from which families/single-carrier/line-sounder.ts takes a line's response and its noise.
import { complexAt, Float32Pointer, Float64Pointer } from "../simd";

// @inline
function add(address: usize, value: f32): void {
  store<f64>(address, load<f64>(address) + f64(value));
}

/**
 * Adds `count` bins from `firstBin` on, of spectra of `bins` bins, a power of two. The symbols sent are the output plus
 * the errors. `cross` gains the output times their conjugate, over the equaliser's response, which has `stride` values a bin.
 */
export function addSounding(
  output: Float32Pointer,
  errors: Float32Pointer,
  bins: i32,
  firstBin: i32,
  count: i32,
  mirroredResponse: Float32Pointer,
  stride: i32,
  noiseScale: f32,
  cross: Float64Pointer,
  signal: Float64Pointer,
  noise: Float64Pointer,
): void {
  for (let k = 0; k < count; k++) {
    const bin = (firstBin + k) & (bins - 1);
    const outputRe = load<f32>(complexAt(output, bin));
    const outputIm = load<f32>(complexAt(output, bin), 4);
    const errorRe = load<f32>(complexAt(errors, bin));
    const errorIm = load<f32>(complexAt(errors, bin), 4);
    const tapRe = load<f32>(complexAt(mirroredResponse, stride * bin));
    const tapIm = load<f32>(complexAt(mirroredResponse, stride * bin), 4);
    const sentRe = outputRe + errorRe;
    const sentIm = outputIm + errorIm;
    const scale = f32(1) / (tapRe * tapRe + tapIm * tapIm);
    const matchRe = scale * (outputRe * sentRe + outputIm * sentIm);
    const matchIm = scale * (outputIm * sentRe - outputRe * sentIm);
    add(cross + 16 * k, matchRe * tapRe - matchIm * tapIm);
    add(cross + 16 * k + 8, matchRe * tapIm + matchIm * tapRe);
    add(signal + 8 * k, sentRe * sentRe + sentIm * sentIm);
    add(noise + 8 * k, noiseScale * (errorRe * errorRe + errorIm * errorIm));
  }
}
