import type { MatchedReader } from "../../../families/burst/matched-reader.js";
import { ClockModel } from "../../../dsp/clock-model.js";
import { angleCycles, best, clamp, TWO_PI, wrapCycles } from "../../../../common/maths.js";
import { strongestLine } from "../../../dsp/spectral-line.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { type CodeDetection, SEARCH_SYMBOLS } from "./code-search.js";
import { codesOf } from "../parameters.js";

const BLOCK_SYMBOLS = 32;
/** Each branch's correlator gives four complex values a symbol, half a chip apart. These are their offsets in floats. */
const EARLY = 0;
const ON_TIME = 2;
const LATE = 4;
const TAP_FLOATS = 8;
/** The slope of the DLL's early-late discriminator against the timing error in chips, for this roll-off. */
const TIMING_SLOPE = 2.6;
/** The standard deviations, in chips, of the search's delay and of one block's timing measurement. */
const SEARCH_DEVIATION_CHIPS = 0.12;
const BLOCK_DEVIATION_CHIPS = 0.06;
/** The gains of the Costas PLL, whose noise bandwidth is a fiftieth of the symbol rate. */
const PHASE_GAIN = 0.053;
const FREQUENCY_GAIN = 0.0014;
/** A carrier is accepted if its squared symbols have a spectral line this far above their noise. */
const MIN_SIGNIFICANCE = 14;
const AGC_GAIN = 0.02;

/**
 * Tracks one carrier with a DLL, a Costas PLL and an AGC, and despreads it (EN 301 222 clause 7.3). The two branches
 * are BPSK, so their signs remain ambiguous.
 */
export class Despreader {
  offsetHz: number;
  /** The next symbol's number. Zero is the one that the search found. */
  private symbol = 0;
  /** The carrier's phase in cycles, against an NCO that was at zero when the recording began. */
  private phase = 0;
  private level = 1;
  private readonly clock: ClockModel;
  private readonly codes: Float32Array[];
  private readonly chips: Float32Array;
  private readonly taps: Float32Array[];

  constructor(
    arena: Arena,
    private readonly reader: MatchedReader,
    readonly detection: CodeDetection,
  ) {
    const { format, carrier, seconds, rate, offsetHz } = detection;
    const deviations = {
      time: SEARCH_DEVIATION_CHIPS / format.chipRate,
      rate: (3 * SEARCH_DEVIATION_CHIPS) / (SEARCH_SYMBOLS * format.spreading),
    };
    this.clock = new ClockModel({ sent: 0, received: seconds }, rate, deviations);
    this.offsetHz = offsetHz;
    const tapsOf = (chip: number): number[] => [(1 - 2 * chip) / format.spreading, 0];
    this.codes = codesOf(format.spreading, carrier).map((code) =>
      arena.copy(Float32Array, [...code].flatMap(tapsOf)),
    );
    this.chips = arena.complex(2 * format.spreading * BLOCK_SYMBOLS + 2);
    this.taps = this.codes.map(() => arena.array(Float32Array, TAP_FLOATS * BLOCK_SYMBOLS));
  }

  /** When the next block starts. */
  get seconds(): number {
    return this.secondsOf(this.symbol);
  }

  /** The recording is needed up to here for the next block. */
  get neededSeconds(): number {
    return this.secondsOf(this.symbol + BLOCK_SYMBOLS) + this.reader.marginSeconds;
  }

  /** Estimates the CFO and the phase from the symbols that were searched. Returns whether there is a carrier. */
  acquire(): boolean {
    const { symbolRate } = this.detection.format;
    const first = this.squaredLine();
    if (first.significance < MIN_SIGNIFICANCE) return false;
    // Squaring makes the frequency ambiguous by half the symbol rate.
    const nearestHz = this.offsetHz + first.errorHz;
    const lines = [-0.5, 0, 0.5].map((alias) => {
      this.offsetHz = nearestHz + alias * symbolRate;
      return { offsetHz: this.offsetHz, ...this.squaredLine() };
    });
    const { offsetHz, re, im } = best(lines, (line) => Math.hypot(line.re, line.im));
    this.offsetHz = offsetHz;
    this.phase = angleCycles(re, im) / 2;
    this.level = Math.sqrt(Math.hypot(re, im) / 2);
    this.symbol = -SEARCH_SYMBOLS / 2;
    return true;
  }

  /** The next block's unscaled LLRs, X and Y alternately, with a magnitude of about one. */
  next(): Float32Array {
    const { chipRate, symbolRate } = this.detection.format;
    this.correlate(this.symbol);
    const { llrs, frequency, timingError, size } = this.demodulate();
    const middle = (this.symbol + BLOCK_SYMBOLS / 2) / symbolRate;
    this.clock.update(
      middle,
      this.clock.receivedAt(middle) + timingError / chipRate,
      BLOCK_DEVIATION_CHIPS / chipRate,
    );
    this.symbol += BLOCK_SYMBOLS;
    this.offsetHz += frequency * symbolRate;
    this.phase = wrapCycles(this.phase - frequency * symbolRate * this.secondsOf(this.symbol + 0.5));
    this.level *= 1 + AGC_GAIN * (clamp(size, 0, 10) - 1);
    return llrs;
  }

  private secondsOf(symbol: number): number {
    return this.clock.receivedAt(symbol / this.detection.format.symbolRate);
  }

  private correlate(first: number): void {
    const { chips, taps, offsetHz } = this;
    const { spreading, chipRate } = this.detection.format;
    const halfChip = this.clock.rate / (2 * chipRate);
    this.reader.read({ offsetHz, inverted: false }, this.secondsOf(first) - halfChip, halfChip, chips);
    for (let symbol = 0; symbol < BLOCK_SYMBOLS; symbol++) {
      const own = chips.subarray(4 * spreading * symbol);
      this.codes.forEach((code, branch) =>
        kernels.correlate(own, 4, code, spreading, 2, taps[branch].subarray(TAP_FLOATS * symbol)),
      );
    }
  }

  /** I² − Q² is free of the data, and has twice the carrier's phase. Returns its mean and its strongest line. */
  private squaredLine(): { re: number; im: number; errorHz: number; significance: number } {
    return Arena.scoped((arena) => {
      const squares = arena.complex(256);
      const mean = { re: 0, im: 0 };
      for (let done = 0; done < SEARCH_SYMBOLS; done++) {
        if (done % BLOCK_SYMBOLS === 0) this.correlate(done - SEARCH_SYMBOLS / 2);
        const at = TAP_FLOATS * (done % BLOCK_SYMBOLS) + ON_TIME;
        const [[iRe, iIm], [qRe, qIm]] = this.taps.map((taps) => taps.subarray(at, at + 2));
        squares.set([iRe ** 2 - iIm ** 2 - qRe ** 2 + qIm ** 2, 2 * (iRe * iIm - qRe * qIm)], 2 * done);
        mean.re += squares[2 * done] / SEARCH_SYMBOLS;
        mean.im += squares[2 * done + 1] / SEARCH_SYMBOLS;
      }
      const size = squares.length / 2;
      const { bin, significance } = strongestLine(squares, 0, size / 2 - 1);
      return { ...mean, significance, errorHz: (bin * this.detection.format.symbolRate) / (2 * size) };
    });
  }

  /** Runs the Costas PLL over a block. Its frequency starts at zero, as the last block's has been moved into the NCO. */
  private demodulate(): { llrs: Float32Array; frequency: number; timingError: number; size: number } {
    const [i, q] = this.taps;
    const llrs = new Float32Array(2 * BLOCK_SYMBOLS);
    let frequency = 0;
    let timingError = 0;
    let size = 0;
    for (let symbol = 0, at = 0; symbol < BLOCK_SYMBOLS; symbol++, at += TAP_FLOATS) {
      const cos = Math.cos(TWO_PI * this.phase) / this.level;
      const sin = Math.sin(TWO_PI * this.phase) / this.level;
      const real = (taps: Float32Array, tap: number): number =>
        taps[at + tap] * cos + taps[at + tap + 1] * sin;
      const imaginary = (taps: Float32Array, tap: number): number =>
        taps[at + tap + 1] * cos - taps[at + tap] * sin;
      const x = real(i, ON_TIME);
      const y = imaginary(q, ON_TIME);
      const softX = clamp(1.5 * x, -1, 1);
      const softY = clamp(1.5 * y, -1, 1);
      const error = clamp((softX * imaginary(i, ON_TIME) - softY * real(q, ON_TIME)) / 2, -2, 2) / TWO_PI;
      frequency += FREQUENCY_GAIN * error;
      this.phase += frequency + PHASE_GAIN * error;
      timingError +=
        softX * (real(i, LATE) - real(i, EARLY)) + softY * (imaginary(q, LATE) - imaginary(q, EARLY));
      size += Math.abs(x) + Math.abs(y);
      llrs[2 * symbol] = x;
      llrs[2 * symbol + 1] = y;
    }
    return {
      llrs,
      frequency,
      timingError: clamp(timingError / (TIMING_SLOPE * size), -0.5, 0.5) || 0,
      size: size / llrs.length,
    };
  }
}
