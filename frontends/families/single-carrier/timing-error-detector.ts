import { type Arena, permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { type Complex, innerProduct, slice, squaredMagnitude } from "../../dsp/complex.js";
import { angleCycles, best, clamp, range, TWO_PI } from "../../../common/maths.js";
import { hann } from "../../dsp/pulses.js";
import { FastResampler } from "../../dsp/resampler.js";
import type { Int16Samples } from "../../dsp/samples/int16-samples.js";

const MIN_POINTS = 128;
/** The detector uses only as many points as should give it this SNR in so many symbols, so a strong carrier costs little. */
const TARGET_SIGNIFICANCE = { plain: 150, fine: 600, symbols: 4096 };
/** A measurement with less SNR than this cannot be told from noise. */
const MIN_SIGNIFICANCE = 5;
/** A fall of the coherence to under this share is no chance, if the last measurement had this SNR. */
const FADE = { share: 0.5, fromSignificance: 50 };
/** A break is placed to one of this many parts of a measurement. */
const PARTS = 16;

export interface TimingShape {
  /** As in VSB, the symbols are real, come at twice the bandwidth, and each is rotated 90° from the last. */
  staggered?: boolean;
  /** Finer filters and timing, for a dense constellation or a line whose MER is to be measured above 35 dB. */
  fine?: boolean;
}

interface TimingError {
  /** How much later the symbols peak than the instants given, from −½ to ½ of a symbol. */
  symbols: number;
  variance: number;
}

/**
 * A band-edge timing error detector (TED): the relative phase of the two roll-off edges gives the symbol timing. It
 * needs neither the carrier's phase nor the constellation, and unlike a squarer it takes no noise from the middle of
 * the band.
 */
export class TimingErrorDetector {
  readonly margin: number;
  private readonly cosineFilter: FastResampler;
  private readonly sineFilter: FastResampler;
  private readonly cosines: Float32Array;
  private readonly sines: Float32Array;
  /** Points closer than this many symbols are too correlated to add much. */
  private readonly minStride: number;
  /** That of the last measurement, by which the next chooses how many points it needs. */
  coherence = 0;
  /** The number of points in the last measurement. */
  private taken = 0;
  /** The edges' coherence has just fallen, as when the timing has a step in the middle of a measurement. */
  hasFaded = false;

  /** `pulsePeriod` is one over the width of the band, in samples. */
  constructor(
    arena: Arena,
    pulsePeriod: number,
    rollOff: number,
    maxSymbols: number,
    private readonly shape: TimingShape,
  ) {
    const reach = (1.2 / rollOff) * pulsePeriod;
    const edgeFilter = (wave: (angle: number) => number): FastResampler => {
      const response = (t: number): number => (hann(t / reach) * wave((Math.PI * t) / pulsePeriod)) / reach;
      return new FastResampler(arena, { response, reach, phases: 64 });
    };
    this.cosineFilter = edgeFilter(Math.cos);
    this.sineFilter = edgeFilter(Math.sin);
    this.margin = this.cosineFilter.margin;
    this.minStride = Math.ceil(1 / rollOff);
    this.cosines = arena.complex(Math.ceil(maxSymbols / this.minStride));
    this.sines = arena.complex(Math.ceil(maxSymbols / this.minStride));
  }

  /** Measures `count` symbols, expected at start + n · period. Undefined if no carrier shows. */
  measure(samples: Int16Samples, start: number, period: number, count: number): TimingError | undefined {
    const { staggered, fine } = this.shape;
    const symbolsPerPulse = staggered ? 2 : 1;
    const pulses = count / symbolsPerPulse;
    const target = (TARGET_SIGNIFICANCE[fine ? "fine" : "plain"] * count) / TARGET_SIGNIFICANCE.symbols;
    const points = Math.max(MIN_POINTS, target / this.coherence);
    const stride = Math.max(this.minStride, Math.floor(pulses / points));
    const taken = Math.floor(pulses / stride);
    const cosines = slice(this.cosines, 0, taken);
    const sines = slice(this.sines, 0, taken);
    this.cosineFilter.run(samples, start, stride * symbolsPerPulse * period, taken, cosines);
    this.sineFilter.run(samples, start, stride * symbolsPerPulse * period, taken, sines);
    const { re, im, coherence } = this.compare(0, taken);
    this.hasFaded =
      this.taken * this.coherence > FADE.fromSignificance && coherence < FADE.share * this.coherence;
    this.taken = taken;
    this.coherence = clamp(coherence || 0, 0, 0.999);
    const significance = taken * this.coherence;
    if (significance < MIN_SIGNIFICANCE * symbolsPerPulse) return undefined;
    return {
      symbols: -angleCycles(re, im),
      variance: (symbolsPerPulse ** 2 * (1 - this.coherence)) / (significance * TWO_PI ** 2),
    };
  }

  /** The share of the last measurement that came before its timing left `expected`: the likeliest place of a single step. */
  shareBeforeBreak(expected: number): number {
    const length = Math.floor(this.taken / PARTS);
    const parts = range(0, PARTS - 1).map((part) => this.compare(part * length, length));
    const total = (from: number, to: number, key: "re" | "im"): number =>
      parts.slice(from, to).reduce((sum, part) => sum + part[key], 0);
    const fit = (part: number): number =>
      total(0, part, "re") * Math.cos(TWO_PI * expected) -
      total(0, part, "im") * Math.sin(TWO_PI * expected) +
      Math.hypot(total(part, PARTS, "re"), total(part, PARTS, "im"));
    return best(range(0, PARTS - 1), fit) / PARTS;
  }

  private compare(first: number, count: number): Comparison {
    const compare = this.shape.staggered ? compareSquares : compareEdges;
    return compare(slice(this.cosines, first, count), slice(this.sines, first, count));
  }
}

/** The angle of a comparison is the timing error. The coherence is 1 for edges with no noise. */
type Comparison = Complex & { coherence: number };

/** The edges are cos ± j·sin. This is the upper one times the conjugate of the lower. */
function compareEdges(cosines: Float32Array, sines: Float32Array): Comparison {
  const count = cosines.length / 2;
  const cosineEnergy = kernels.energy(cosines, count);
  const sineEnergy = kernels.energy(sines, count);
  const re = cosineEnergy - sineEnergy;
  const im = 2 * innerProduct(cosines, sines).re;
  return { re, im, coherence: (re * re + im * im) / (cosineEnergy + sineEnergy) ** 2 };
}

const products = permanent.array(Float32Array, 12);

/** The mean square of one edge, cos ± j·sin, over its mean power. It is worked out from the `products` of their parts. */
function meanSquare(side: 1 | -1): Complex {
  const inPhase = products[0] + products[5] - 2 * side * products[10];
  const quadrature = products[1] + products[4] + 2 * side * products[11];
  const crossed = products[2] - products[6] + side * (products[8] - products[9]);
  const energy = inPhase + quadrature;
  return { re: (inPhase - quadrature) / energy, im: (2 * crossed) / energy };
}

/** With staggered symbols the edges are uncorrelated, but each has a fixed phase modulo 180°, so squares are compared. */
function compareSquares(cosines: Float32Array, sines: Float32Array): Comparison {
  kernels.sumPartProducts(cosines, sines, 2 * Math.floor(cosines.length / 4), products);
  const upper = meanSquare(1);
  const lower = meanSquare(-1);
  return {
    re: upper.re * lower.re + upper.im * lower.im,
    im: upper.im * lower.re - upper.re * lower.im,
    coherence: Math.min(squaredMagnitude(upper), squaredMagnitude(lower)),
  };
}
