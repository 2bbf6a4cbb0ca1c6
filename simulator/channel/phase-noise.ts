// An oscillator's phase noise, from a mask of its single-sideband density.
import { fromDb, TWO_PI } from "../../common/maths.js";
import type { Random } from "../../common/random.js";
import { inverseFft } from "../../frontends/dsp/fft.js";
import type { Arena } from "../../frontends/kernels/arena.js";

/** The masks give dBc/Hz at 100 Hz and at each of the next five decades. They are flat beyond those. */
const FIRST_DECADE = 2;

const OSCILLATORS = {
  // EN 302 307-1, table H.1: an LNB and a tuner together.
  lnb: [-25, -50, -73, -93, -103, -114],
  "critical-lnb": [-25, -50, -73, -85, -103, -114],
  "silicon-tuner": [-75, -88, -92, -104, -125, -140],
};

export type OscillatorName = keyof typeof OSCILLATORS;
export const OSCILLATOR_NAMES = Object.keys(OSCILLATORS) as OscillatorName[];

const FFT_SIZE = 1 << 13;
const HOP = FFT_SIZE / 2;
/** One transform cannot resolve all the decades, so three bands are made, each at 1/64 of the last one's rate. */
const BAND_RATIO = 64;
const BANDS = 3;
const FIRST_BIN = 16;

function densityAt(mask: number[], hertz: number): number {
  const decade = Math.min(Math.max(0, Math.log10(hertz) - FIRST_DECADE), mask.length - 1);
  const below = Math.min(Math.floor(decade), mask.length - 2);
  return fromDb(mask[below] + (decade - below) * (mask[below + 1] - mask[below]));
}

/** Gaussian noise with these deviations in its bins. Sine windows that overlap by half keep its power constant. */
function* shapedNoise(arena: Arena, deviations: Float64Array, random: Random): Generator<number, never> {
  const bins = arena.complex(FFT_SIZE);
  const segment = arena.complex(FFT_SIZE);
  const tail = new Float64Array(HOP);
  for (let isFirst = true; ; isFirst = false) {
    for (let i = 0; i < 2 * deviations.length; i++) bins[i] = deviations[i >> 1] * random.gaussian();
    inverseFft(bins, segment);
    for (let n = 0; n < HOP; n++) {
      const radians = (Math.PI * (n + 0.5)) / FFT_SIZE;
      if (!isFirst) yield tail[n] + segment[2 * n] * Math.sin(radians);
      tail[n] = segment[2 * (HOP + n)] * Math.cos(radians);
    }
  }
}

/** One band of the noise, interpolated linearly to the sample rate. */
class Band {
  private value: number;
  private slope = 0;
  private left = 0;

  constructor(
    private readonly noise: Generator<number, never>,
    private readonly decimation: number,
  ) {
    this.value = noise.next().value;
  }

  next(): number {
    if (this.left === 0) {
      this.slope = (this.noise.next().value - this.value) / this.decimation;
      this.left = this.decimation;
    }
    this.left--;
    return (this.value += this.slope);
  }
}

/** Returns a function that gives each sample's phase error, in cycles. */
export function maskedPhaseNoise(
  arena: Arena,
  name: OscillatorName,
  sampleRate: number,
  random: Random,
): () => number {
  const bands = Array.from({ length: BANDS }, (_, band) => {
    const binHz = sampleRate / BAND_RATIO ** band / FFT_SIZE;
    const bins = band === 0 ? HOP : FIRST_BIN * BAND_RATIO;
    const deviations = Float64Array.from({ length: bins }, (_, k) =>
      Math.sqrt(2 * binHz * densityAt(OSCILLATORS[name], k * binHz)),
    );
    deviations.fill(0, 0, band === BANDS - 1 ? 1 : FIRST_BIN);
    return new Band(shapedNoise(arena, deviations, random), BAND_RATIO ** band);
  });
  return () => bands.reduce((total, band) => total + band.next(), 0) / TWO_PI;
}
