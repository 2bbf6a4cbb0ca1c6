// A linearly modulated signal repeats its spectrum at the symbol rate, so its two roll-off edges carry the same
// thing. Their correlation gives the rate exactly; its shape gives the centre and the roll-off, whatever the noise.
import { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { innerProduct, meanPower, slice } from "../complex.js";
import { fft, inverseFft } from "../fft.js";
import { best, modulo, nextPowerOfTwo, parabolicPeak, range } from "../maths.js";

/** How far each side of a rough edge the true one is looked for, as a share of the rough rate. */
const EDGE_REACH = 0.24;
const RATE_TOLERANCE = 0.2;
const PROFILE_CELLS = 240;

/** Frequencies are in cycles a sample. */
export interface SymbolRateEstimate {
  symbolRate: number;
  centre: number;
  rollOff: number;
  /** The power of the line at the symbol rate, over the mean that noise gives. */
  significance: number;
}

function transformOf(arena: Arena, samples: Float32Array, shift: number): Float32Array {
  const count = samples.length / 2;
  return Arena.scoped((scratch) => {
    const padded = scratch.complex(nextPowerOfTwo(count));
    const spectrum = arena.complex(padded.length / 2);
    // Whatever the recording's level, products of these transforms must stay within single precision.
    const gain = 1 / Math.sqrt(meanPower(samples) * count * count || 1);
    kernels.mix(samples, count, 0, 0, gain, 0, -shift, padded);
    padded.fill(0, 2 * count);
    fft(padded, spectrum);
    return spectrum;
  });
}

/** `count` bins from `first` on, wrapping round, at the start of `size` zeros. */
function cut(arena: Arena, spectrum: Float32Array, first: number, count: number, size = count): Float32Array {
  const output = arena.complex(size);
  const head = slice(spectrum, modulo(first, spectrum.length / 2), count);
  output.set(head);
  output.set(spectrum.subarray(0, 2 * count - head.length), head.length);
  return output;
}

/** The strongest line in the product of the two edges, as an offset in bins from the distance between them. */
function strongestLine(
  arena: Arena,
  edges: Float32Array[],
  reach: number,
): { offset: number; significance: number } {
  const size = edges[0].length / 2;
  const [upper, lower] = edges.map((edge) => {
    const signal = arena.complex(size);
    inverseFft(edge, signal);
    return signal;
  });
  const [product, lines] = [arena.complex(2 * size), arena.complex(2 * size)];
  kernels.multiplyConjugate(upper, lower, size, product);
  // Padded to twice the length, so that a line between two bins loses little.
  fft(product, lines);
  const power = (line: number): number => {
    const at = 2 * modulo(line, 2 * size);
    return lines[at] ** 2 + lines[at + 1] ** 2;
  };
  const peak = best(range(-2 * reach, 2 * reach), power);
  const around = range(peak - 400, peak + 400).map(power);
  const noise = around.toSorted((a, b) => a - b)[400] / Math.LN2;
  const fraction = parabolicPeak(Math.sqrt(around[399]), Math.sqrt(around[400]), Math.sqrt(around[401]));
  return { offset: (peak + fraction) / 2, significance: noise > 0 ? around[400] / noise : 0 };
}

/** The correlation of the two edges across frequency, turned so that it is real and positive. */
function edgeProfile(upper: Float32Array, lower: Float32Array, cellBins: number): number[] {
  const cells = range(0, Math.floor(upper.length / 2 / cellBins) - 1).map((cell) =>
    innerProduct(slice(upper, cell * cellBins, cellBins), slice(lower, cell * cellBins, cellBins)),
  );
  const total = innerProduct(upper, lower);
  return cells.map(({ re, im }) => re * total.re + im * total.im);
}

/** The edges' product is half a cosine as wide as the roll-off. Returns how well one such fits the profile. */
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
  rollOffs: readonly number[],
): { centre: number; rollOff: number } {
  return Arena.scoped((arena) => {
    const bins = nextPowerOfTwo(samples.length / 2);
    const reach = Math.round(EDGE_REACH * symbolRate * bins);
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

/** Measures a carrier that lies near zero in `samples`. */
export function estimateSymbolRate(
  samples: Float32Array,
  roughRate: number,
  rollOffs: readonly number[],
  leastSignificance: number,
): SymbolRateEstimate | undefined {
  const { symbolRate, significance } = Arena.scoped((arena) => {
    const spectrum = transformOf(arena, samples, 0);
    const bins = spectrum.length / 2;
    const edge = Math.round((roughRate * bins) / 2);
    const reach = Math.round(EDGE_REACH * roughRate * bins);
    const size = nextPowerOfTwo(3 * reach);
    const edges = [edge, -edge].map((middle) => cut(arena, spectrum, middle - reach, 2 * reach, size));
    const line = strongestLine(arena, edges, Math.round(RATE_TOLERANCE * 2 * edge));
    return { symbolRate: (2 * edge + line.offset) / bins, significance: line.significance };
  });
  if (!(significance >= leastSignificance)) return undefined;
  return { symbolRate, significance, ...fitRollOff(samples, symbolRate, rollOffs) };
}
