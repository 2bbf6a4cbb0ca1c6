// The peaks of a response's power delay profile. A delay is in units of one over the frequency step.
import { fromDb, modulo, nextPowerOfTwo, parabolicPeak, wrapCycles } from "../../common/maths.js";
import { inverseFft } from "../../frontends/dsp/fft.js";
import { Arena } from "../../frontends/kernels/arena.js";
import { quantile } from "../measurements/statistics.js";

/** The window's main lobe is nearly a Gaussian, so a parabola in dB finds its top from few values. */
const OVERSAMPLING = 2;
/** A peak must be this far over the profile's median. Noise alone exceeds the median by at most 12 dB. */
const MIN_PEAK_TO_MEDIAN = fromDb(15);
/** The median is taken of about this many values. */
const MEDIAN_VALUES = 512;

interface Peak {
  delay: number;
  power: number;
}

const powerAt = (impulse: Float32Array, n: number): number => impulse[2 * n] ** 2 + impulse[2 * n + 1] ** 2;

/** Gives `read` the impulse response, in which gaps count as zero. It is valid only during the call. */
function withImpulse<Result>(
  response: Float32Array,
  window: Float64Array,
  read: (impulse: Float32Array) => Result,
): Result {
  const size = nextPowerOfTwo(OVERSAMPLING * window.length);
  return Arena.scoped((arena) => {
    const windowed = arena.complex(size);
    const impulse = arena.complex(size);
    for (let i = 0; i < response.length; i++) windowed[i] = response[i] * window[i >> 1] || 0;
    inverseFft(windowed, impulse);
    return read(impulse);
  });
}

function delayOf(impulse: Float32Array, at: number): number {
  const size = impulse.length / 2;
  const level = (step: number): number => Math.log(powerAt(impulse, modulo(at + step, size)) + 1e-30);
  return wrapCycles((at + parabolicPeak(level(-1), level(0), level(1))) / size);
}

export function strongestDelay(response: Float32Array, window: Float64Array): number {
  return withImpulse(response, window, (impulse) => {
    let at = 0;
    for (let n = 0, highest = 0; 2 * n < impulse.length; n++) {
      const power = powerAt(impulse, n);
      if (power <= highest) continue;
      highest = power;
      at = n;
    }
    return delayOf(impulse, at);
  });
}

function peaksOver(impulse: Float32Array, minPower: number): Peak[] {
  const size = impulse.length / 2;
  const peaks: Peak[] = [];
  for (let n = 0; n < size; n++) {
    const power = powerAt(impulse, n);
    if (
      power > minPower &&
      power >= powerAt(impulse, (n + 1) % size) &&
      power >= powerAt(impulse, (n + size - 1) % size)
    )
      peaks.push({ delay: delayOf(impulse, n), power });
  }
  return peaks;
}

/** The delays of the peaks that stand out of the noise, strongest first. `minPower` is that of a windowed sum. */
export function peakDelays(response: Float32Array, window: Float64Array, minPower: number): number[] {
  const peaks = withImpulse(response, window, (impulse) => {
    const sample = new Float32Array(Math.min(MEDIAN_VALUES, impulse.length / 2));
    const stride = impulse.length / 2 / sample.length;
    for (let i = 0; i < sample.length; i++) sample[i] = powerAt(impulse, i * stride);
    return peaksOver(impulse, Math.max(minPower, MIN_PEAK_TO_MEDIAN * quantile(sample, 0.5)));
  });
  return peaks.sort((a, b) => b.power - a.power).map(({ delay }) => delay);
}
