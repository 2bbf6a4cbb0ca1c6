// A linearly modulated signal is cyclostationary: its two roll-off edges, a symbol rate apart, carry the same signal.
// Their correlation gives the rate exactly, and its shape gives the centre and the roll-off, whatever the noise.
import { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { innerProduct, meanPower, slice } from "../../dsp/complex.js";
import { fft, inverseFft } from "../../dsp/fft.js";
import { best, modulo, nextPowerOfTwo, range } from "../../../common/maths.js";
import { strongestLine } from "../../dsp/spectral-line.js";
import { mixWithNco } from "../../dsp/nco.js";

/**
 * The windows in which the edges are sought: their spacing and half-width, over the rough rate. A sharp edge is weak
 * but well located, so the second window admits less noise. A strong echo makes a carrier seem narrow, so the third is
 * wider.
 */
const EDGE_WINDOWS = [
  { scale: 1, reach: 0.24 },
  { scale: 1, reach: 0.05 },
  { scale: 1.25, reach: 0.2 },
];
/** The rate is sought within this share of a window's half-width. */
const RATE_TOLERANCE = 0.83;
/** At one symbol a sample the two edges are the same bins, and would correlate whatever they hold. */
const MAX_RATE = 0.97;
const PROFILE_CELLS = 240;
/** The line at the symbol rate must stand this far above the noise floor. Noise alone reaches about 12. */
const MIN_SIGNIFICANCE = 22;

/** Frequencies are in cycles a sample. */
interface SymbolRateEstimate {
  symbolRate: number;
  centre: number;
  rollOff: number;
  /** The power of the line at the symbol rate, over the mean power of the noise floor. */
  significance: number;
}

function transformOf(arena: Arena, samples: Float32Array, shift: number): Float32Array {
  const count = samples.length / 2;
  return Arena.scoped((scratch) => {
    const padded = scratch.complex(nextPowerOfTwo(count));
    const spectrum = arena.complex(padded.length / 2);
    // Whatever the recording's level, products of these transforms must stay within single precision.
    const gain = 1 / Math.sqrt(meanPower(samples) * count * count || 1);
    mixWithNco(samples, 0, -shift, padded, gain);
    padded.fill(0, 2 * count);
    fft(padded, spectrum);
    return spectrum;
  });
}

/** Copies `count` bins from `first` on, wrapping round, and pads them with zeros to `size`. */
function cut(arena: Arena, spectrum: Float32Array, first: number, count: number, size = count): Float32Array {
  const output = arena.complex(size);
  const head = slice(spectrum, modulo(first, spectrum.length / 2), count);
  output.set(head);
  output.set(spectrum.subarray(0, 2 * count - head.length), head.length);
  return output;
}

/** The time signal of the bins within `reach` of `middle`, with the lowest of them at zero frequency. */
function edgeSignal(arena: Arena, spectrum: Float32Array, middle: number, reach: number): Float32Array {
  const size = nextPowerOfTwo(3 * reach);
  const signal = arena.complex(size);
  inverseFft(cut(arena, spectrum, middle - reach, 2 * reach, size), signal);
  return signal;
}

/** The correlation of the two edges across frequency, rotated so that it is real and positive. */
function edgeProfile(upper: Float32Array, lower: Float32Array, cellBins: number): number[] {
  const cells = range(0, Math.floor(upper.length / 2 / cellBins) - 1).map((cell) =>
    innerProduct(slice(upper, cell * cellBins, cellBins), slice(lower, cell * cellBins, cellBins)),
  );
  const total = innerProduct(upper, lower);
  return cells.map(({ re, im }) => re * total.re + im * total.im);
}

/** The product of two RRC edges is half a cosine as wide as the roll-off. Returns how well that fits the profile. */
function fitQuality(profile: number[], middle: number, width: number): number {
  let correlation = 0;
  const last = Math.min(profile.length - 1, middle + width / 2);
  for (let cell = Math.max(0, Math.ceil(middle - width / 2)); cell <= last; cell++) {
    correlation += profile[cell] * Math.cos((Math.PI * (cell - middle)) / width);
  }
  return correlation / Math.sqrt(width);
}

function fitRollOff(
  samples: Float32Array,
  symbolRate: number,
  edgeReach: number,
  rollOffs: readonly number[],
): { centre: number; rollOff: number } {
  return Arena.scoped((arena) => {
    const bins = nextPowerOfTwo(samples.length / 2);
    const reach = Math.round(edgeReach * symbolRate * bins);
    const [upper, lower] = [symbolRate / 2, -symbolRate / 2].map((edge) =>
      cut(arena, transformOf(arena, samples, edge), -reach, 2 * reach),
    );
    const cellBins = Math.ceil((2 * reach) / PROFILE_CELLS);
    const profile = edgeProfile(upper, lower, cellBins);
    const fits = rollOffs.flatMap((rollOff) => [...profile.keys()].map((middle) => ({ rollOff, middle })));
    const { rollOff, middle } = best(fits, (fit) =>
      fitQuality(profile, fit.middle, (fit.rollOff * symbolRate * bins) / cellBins),
    );
    return { rollOff, centre: ((middle + 0.5) * cellBins - reach) / bins };
  });
}

/** The strongest line in the product of the two edges. */
function rateLine(
  spectrum: Float32Array,
  roughRate: number,
  edgeReach: number,
): Omit<SymbolRateEstimate, "centre" | "rollOff"> {
  return Arena.scoped((arena) => {
    const bins = spectrum.length / 2;
    const edge = Math.round((roughRate * bins) / 2);
    const reach = Math.round(edgeReach * roughRate * bins);
    const [upper, lower] = [edge, -edge].map((middle) => edgeSignal(arena, spectrum, middle, reach));
    kernels.multiplyConjugate(upper, lower, upper.length / 2, upper);
    const slowest = 2 * edge - RATE_TOLERANCE * reach;
    const fastest = Math.min(MAX_RATE * bins, 2 * edge + RATE_TOLERANCE * reach);
    const line = strongestLine(upper, (slowest + fastest) / 2 - 2 * edge, Math.max(0, fastest - slowest) / 2);
    return { symbolRate: (2 * edge + line.bin) / bins, significance: line.significance };
  });
}

/** Measures a carrier that lies near zero in `samples`. */
export function estimateSymbolRate(
  samples: Float32Array,
  roughRate: number,
  rollOffs: readonly number[],
): SymbolRateEstimate | undefined {
  return Arena.scoped((arena) => {
    const spectrum = transformOf(arena, samples, 0);
    for (const { scale, reach } of EDGE_WINDOWS) {
      if (scale > 1 && scale * roughRate >= MAX_RATE) continue;
      const line = rateLine(spectrum, scale * roughRate, reach);
      if (line.significance >= MIN_SIGNIFICANCE)
        return { ...line, ...fitRollOff(samples, line.symbolRate, reach, rollOffs) };
    }
    return undefined;
  });
}

/** As `estimateSymbolRate`, for a staggered signal such as VSB, whose edges are within `tolerance` of ±`roughRate` / 2. */
export function estimateStaggeredRate(
  samples: Float32Array,
  roughRate: number,
  rollOff: number,
  tolerance: number,
): SymbolRateEstimate {
  return Arena.scoped((arena) => {
    const spectrum = transformOf(arena, samples, 0);
    const bins = spectrum.length / 2;
    const reach = Math.round(0.4 * rollOff * roughRate * bins);
    const [upper, lower] = [1, -1].map((side) => {
      const middle = Math.round((side * roughRate * bins) / 2);
      const edge = edgeSignal(arena, spectrum, middle, reach);
      // Each edge is real but for its own frequency, so its square has a line at twice that.
      const mirrored = arena.copy(Float32Array, edge);
      for (let i = 1; i < mirrored.length; i += 2) mirrored[i] = -mirrored[i];
      kernels.multiplyConjugate(edge, mirrored, edge.length / 2, edge);
      const { bin, significance } = strongestLine(edge, 2 * reach, 2 * tolerance * bins);
      return { frequency: (middle + bin / 2 - reach) / bins, significance };
    });
    return {
      symbolRate: upper.frequency - lower.frequency,
      centre: (upper.frequency + lower.frequency) / 2,
      rollOff,
      significance: Math.min(upper.significance, lower.significance),
    };
  });
}
