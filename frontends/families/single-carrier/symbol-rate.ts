// A linearly modulated signal repeats its spectrum at the symbol rate, so its two roll-off edges carry the same
// thing. Their correlation gives the rate exactly; its shape gives the centre and the roll-off, whatever the noise.
import { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { innerProduct, meanPower, slice } from "../../dsp/complex.js";
import { fft, inverseFft } from "../../dsp/fft.js";
import { best, modulo, nextPowerOfTwo, range } from "../../../common/maths.js";
import { strongestLine } from "../../dsp/spectral-line.js";

/**
 * Where the edges are looked for, and how far each side, over the rough rate. A sharp edge is weak but its place is
 * well known, so the second look takes in less noise. A strong echo makes a carrier seem narrow, so the third is wider.
 */
const LOOKS = [
  { scale: 1, reach: 0.24 },
  { scale: 1, reach: 0.05 },
  { scale: 1.25, reach: 0.2 },
];
/** As a share of the reach. */
const RATE_TOLERANCE = 0.83;
/** At one symbol a sample the two edges are the same bins, and match whatever they hold. */
const FASTEST = 0.97;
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

/** The bins within `reach` of `middle`, as a signal whose zero is the lowest of them. */
function edgeSignal(arena: Arena, spectrum: Float32Array, middle: number, reach: number): Float32Array {
  const size = nextPowerOfTwo(3 * reach);
  const signal = arena.complex(size);
  inverseFft(cut(arena, spectrum, middle - reach, 2 * reach, size), signal);
  return signal;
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
    const fastest = Math.min(FASTEST * bins, 2 * edge + RATE_TOLERANCE * reach);
    const line = strongestLine(upper, (slowest + fastest) / 2 - 2 * edge, Math.max(0, fastest - slowest) / 2);
    return { symbolRate: (2 * edge + line.bin) / bins, significance: line.significance };
  });
}

/** Measures a carrier that lies near zero in `samples`. */
export function estimateSymbolRate(
  samples: Float32Array,
  roughRate: number,
  rollOffs: readonly number[],
  leastSignificance: number,
): SymbolRateEstimate | undefined {
  return Arena.scoped((arena) => {
    const spectrum = transformOf(arena, samples, 0);
    for (const { scale, reach } of LOOKS.filter(
      (look) => look.scale === 1 || look.scale * roughRate < FASTEST,
    )) {
      const line = rateLine(spectrum, scale * roughRate, reach);
      if (line.significance >= leastSignificance)
        return { ...line, ...fitRollOff(samples, line.symbolRate, reach, rollOffs) };
    }
    return undefined;
  });
}

/** The same for a staggered signal such as VSB, whose edges are within `tolerance` of ±`roughRate` / 2. */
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
      const mirrored = arena.copy(
        Float32Array,
        edge.map((part, i) => (i % 2 === 0 ? part : -part)),
      );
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
