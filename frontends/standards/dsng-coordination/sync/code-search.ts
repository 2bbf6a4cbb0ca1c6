// Code acquisition: correlates a carrier's two codes at every delay by FFT, and sums the powers over many symbols.
import { memoise } from "../../../../common/memoise.js";
import type { MatchedReader } from "../../../families/burst/matched-reader.js";
import { slice } from "../../../dsp/complex.js";
import { fft, inverseFft } from "../../../dsp/fft.js";
import { modulo, parabolicPeak, range, TWO_PI } from "../../../../common/maths.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { codesOf, type Format } from "../parameters.js";

/** The symbols are summed in parts, between which a clock error may move the code. */
const PARTS = 5;
const PART_SYMBOLS = 32;
export const SEARCH_SYMBOLS = PARTS * PART_SYMBOLS;
/** A delay is examined only if its power in the middle part is this many times the mean. */
const MIN_MIDDLE_POWER = 1.1;
const MAX_CLOCK_ERROR = 60e-6;
/** The detection threshold, in standard deviations of noise. It can be low, as the despreader verifies what passes. */
const THRESHOLD_DEVIATIONS = 4.6;

/** A correlation peak that may be a carrier. */
export interface CodeDetection {
  format: Format;
  carrier: number;
  offsetHz: number;
  /** The start of a symbol in the middle of the search. */
  seconds: number;
  /** The recording's seconds for each of the transmitter's. */
  rate: number;
  /** The power of one branch, above the noise. */
  power: number;
}

/** The first half of a code's DFT, with real and imaginary parts interleaved. */
function halfSpectrum(code: Uint8Array): Float32Array {
  const { length } = code;
  const [cos, sin] = [Math.cos, Math.sin].map((wave) =>
    Float64Array.from(code, (_, n) => wave((TWO_PI * n) / length)),
  );
  const spectrum = new Float32Array(length + 1);
  for (let bin = 0; 2 * bin < length; bin++) {
    let re = 0;
    let im = 0;
    for (let n = 0, phase = 0; n < length; n++, phase = (phase + bin) % length) {
      re += cos[phase] * (1 - 2 * code[n]);
      im -= sin[phase] * (1 - 2 * code[n]);
    }
    spectrum.set([re, im], 2 * bin);
  }
  return spectrum;
}

/** The spectra of a carrier's two codes over one symbol. Each is stored twice, so that any rotation is contiguous. */
const templatesOf = memoise((spreading: number, carrier: number): Float32Array[] => {
  const size = 2 * (spreading + 1);
  return codesOf(spreading, carrier).map((code) => {
    const half = halfSpectrum(code);
    const template = new Float32Array(4 * size);
    for (let at = 0; at < 2 * size; at++) {
      const bin = modulo(modulo(at + size / 2, size) - size / 2, spreading);
      const [own, sign] = 2 * bin < spreading ? [bin, 1] : [spreading - bin, -1];
      template[2 * at] = half[2 * own] / (size * spreading);
      template[2 * at + 1] = (sign * half[2 * own + 1]) / (size * spreading);
    }
    return template;
  });
});

/** One stretch of a recording, ready to be searched for the carriers of one format. */
export class CodeSearch {
  private readonly size: number;
  /** The spectrum of each symbol period: unshifted, and shifted down by half a bin. */
  private readonly spectra: Float32Array[][];
  private readonly templates: Float32Array[];
  private readonly product: Float32Array;
  private readonly correlation: Float32Array;
  /** For each part, the power at each delay. */
  private readonly powers: Float32Array[];

  constructor(
    arena: Arena,
    reader: MatchedReader,
    private readonly format: Format,
    private readonly centreHz: number,
    private readonly seconds: number,
  ) {
    const size = 2 * (format.spreading + 1);
    this.size = size;
    const samples = arena.complex(SEARCH_SYMBOLS * size);
    reader.read({ offsetHz: centreHz, inverted: false }, seconds, 1 / (size * format.symbolRate), samples);
    this.spectra = [0, 1].map((half) => {
      kernels.mix(samples, samples.length / 2, 0, 0, 1, 0, -half / (2 * size), samples);
      const all = arena.complex(SEARCH_SYMBOLS * size);
      return range(0, SEARCH_SYMBOLS - 1).map((symbol) => {
        fft(slice(samples, symbol * size, size), slice(all, symbol * size, size));
        return slice(all, symbol * size, size);
      });
    });
    this.templates = [arena.complex(2 * size), arena.complex(2 * size)];
    this.product = arena.complex(size);
    this.correlation = arena.complex(size);
    this.powers = range(1, PARTS).map(() => arena.array(Float32Array, size));
  }

  /** The best delay and frequency within `reachHz` of the centre, if it stands out. */
  find(carrier: number, reachHz: number): CodeDetection | undefined {
    const { format } = this;
    templatesOf(format.spreading, carrier).forEach((template, branch) =>
      this.templates[branch].set(template),
    );
    const reach = Math.round((2 * reachHz) / format.symbolRate);
    let found: CodeDetection | undefined;
    for (let halfBins = -reach; halfBins <= reach; halfBins++) {
      this.correlate(halfBins);
      const peak = this.peak();
      const offsetHz = this.centreHz + (halfBins * format.symbolRate) / 2;
      if (peak && peak.power > (found?.power ?? 0)) found = { format, carrier, offsetHz, ...peak };
    }
    return found;
  }

  private correlate(halfBins: number): void {
    const { size, product, correlation, powers } = this;
    const templates = this.templates.map((template) => slice(template, modulo(-(halfBins >> 1), size), size));
    for (const part of powers) part.fill(0);
    this.spectra[halfBins & 1].forEach((spectrum, symbol) => {
      const part = powers[Math.floor(symbol / PART_SYMBOLS)];
      for (const template of templates) {
        kernels.multiplyConjugate(spectrum, template, size, product);
        inverseFft(product, correlation);
        kernels.accumulatePower(correlation, size, 1 / (2 * SEARCH_SYMBOLS), part);
      }
    });
  }

  /** The strongest delay and slip. The slip is how many samples the code moves from the first part to the last. */
  private peak(): Pick<CodeDetection, "seconds" | "rate" | "power"> | undefined {
    const { size, powers, format } = this;
    const spanSamples = (PARTS - 1) * PART_SYMBOLS * size;
    const maxSlip = Math.round(MAX_CLOCK_ERROR * spanSamples);
    const shiftsOf = (slip: number): number[] =>
      powers.map((_, part) => Math.round(slip * (part / (PARTS - 1) - 0.5)));
    const sumAt = (delay: number, shifts: number[]): number => {
      let total = 0;
      for (let part = 0; part < PARTS; part++) total += powers[part][(delay + shifts[part]) & (size - 1)];
      return total;
    };
    // The middle part does not slip, so a slip is tried only from the delays that have something there.
    const middle = powers[PARTS >> 1];
    const mean = powers.reduce((total, part) => total + part.reduce((sum, power) => sum + power), 0) / size;
    const delays = range(0, size - 1).filter((at) => middle[at] > (MIN_MIDDLE_POWER * mean) / PARTS);
    let top = 0;
    let delay = 0;
    let slip = 0;
    for (const tried of range(-maxSlip, maxSlip)) {
      const shifts = shiftsOf(tried);
      for (const at of delays)
        if (sumAt(at, shifts) > top) {
          top = sumAt(at, shifts);
          delay = at;
          slip = tried;
        }
    }
    const deviations = (top / mean - 1) * Math.sqrt(2 * SEARCH_SYMBOLS);
    if (!(deviations > THRESHOLD_DEVIATIONS)) return undefined;
    const shifts = shiftsOf(slip);
    const exact = delay + parabolicPeak(sumAt(delay - 1, shifts), top, sumAt(delay + 1, shifts));
    const seconds = this.seconds + (SEARCH_SYMBOLS / 2 + exact / size) / format.symbolRate;
    return { seconds, rate: 1 + slip / spanSamples, power: top - mean };
  }
}
