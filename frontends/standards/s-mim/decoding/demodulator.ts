// From a preamble to a message: despreading, TFI detection, CFO and channel estimation, and LLRs.
import { memoise } from "../../../../common/memoise.js";
import { smoothGains } from "../../../families/burst/gain-track.js";
import { type Complex, slice, sum } from "../../../dsp/complex.js";
import { best, clamp, nextPowerOfTwo, range } from "../../../../common/maths.js";
import { strongestLine } from "../../../dsp/spectral-line.js";
import { countErrors, errorRatioOf, fitToBits } from "../../../fec/bit-map.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { BurstBits, BurstBuilder } from "../burst-builder.js";
import { type TransportFormat, GAIN_STEPS } from "../parameters.js";
import type { BurstTiming, Residual } from "../sync/residual.js";

/** The pilots' spectral line is searched this far from the preamble's CFO, in cycles a symbol. */
const FREQUENCY_REACH = 3e-3;
/** The channel is estimated in pieces of this many control symbols. */
const PIECE_SYMBOLS = 50;
/** A second format is tried if its indicator has this share of the best one's correlation. */
const RUNNER_UP_SHARE = 0.4;
/** An unknown clock rate is searched this far, in steps that slip STEP_CHIPS over the frames examined. */
const MAX_CLOCK_ERROR = 60e-6;
const STEP_CHIPS = 0.35;
const LATER_STEPS = 3;
const MAX_POINTS = 256;

export interface DemodulatedBurst extends BurstBits {
  message: Uint8Array;
  timing: BurstTiming;
  iterations: number;
  /** The noise's power over the whole burst's, in a data symbol. */
  errorRatio: number;
  channelErrors: number;
  points: Float32Array;
}

/** A burst's descrambled chips, its control symbols, and its pilots with their modulation removed. */
interface Despread {
  body: Float32Array;
  control: Float32Array;
  pilots: Float32Array;
  /** The residual CFO in cycles a symbol, which has been removed from `control` and `pilots`. */
  frequency: number;
}

function times(values: Float32Array, signs: Int8Array, output: Float32Array): Float32Array {
  for (let at = 0; at < values.length; at++) output[at] = values[at] * signs[at >> 1];
  return output;
}

const dot = (a: Complex, b: Complex): number => a.re * b.re + a.im * b.im;

export class BurstDemodulator {
  private readonly controlCode: Float32Array;
  private readonly dataCodeOf: (format: TransportFormat) => Float32Array;
  private readonly minFrames: number;

  constructor(
    arena: Arena,
    private readonly residual: Residual,
    private readonly builder: BurstBuilder,
  ) {
    const meanOver = (code: number[]): Float32Array => {
      const taps = code.flatMap((chip) => [chip / code.length, 0]);
      return arena.copy(Float32Array, taps);
    };
    this.controlCode = meanOver(builder.controlCode);
    this.dataCodeOf = memoise((format: TransportFormat) => meanOver(builder.dataCodeOf(format)));
    this.minFrames = Math.min(...builder.formats.map(({ frames }) => frames));
  }

  /** Undefined if the burst does not decode. With `findsClock`, the clock rate is searched around the given one. */
  receive(signature: number, given: BurstTiming, findsClock: boolean): DemodulatedBurst | undefined {
    const early = findsClock ? this.withClock(signature, given, 1, this.minFrames) : given;
    for (const format of this.likelyFormats(signature, early)) {
      const timing = findsClock ? this.withClock(signature, early, 2 * this.minFrames, format.frames) : early;
      const burst = Arena.scoped((arena) => this.decode(arena, signature, timing, format));
      if (burst) return burst;
    }
    return undefined;
  }

  /** The chips after the preamble, descrambled. */
  private bodyOf(arena: Arena, signature: number, timing: BurstTiming, frames: number): Float32Array {
    const { builder } = this;
    const body = this.residual
      .readChips(timing, arena.complex(builder.chipsIn(frames)))
      .subarray(2 * builder.chipsIn(0));
    kernels.multiplyConjugate(body, builder.scramblingOf(signature), body.length / 2, body);
    return body;
  }

  private symbolsOf(arena: Arena, body: Float32Array, code: Float32Array): Float32Array {
    const symbols = arena.complex(body.length / code.length);
    kernels.despread(body, code, code.length / 2, symbols.length / 2, symbols);
    return symbols;
  }

  private despread(arena: Arena, signature: number, timing: BurstTiming, frames: number): Despread {
    const body = this.bodyOf(arena, signature, timing, frames);
    const control = this.symbolsOf(arena, body, this.controlCode);
    const count = control.length / 2;
    const size = nextPowerOfTwo(count);
    const pilots = times(control, this.builder.pilots, arena.complex(size));
    const frequency = strongestLine(pilots, 0, FREQUENCY_REACH * size).bin / size;
    for (const symbols of [control, pilots]) kernels.mix(symbols, count, 0, 0, 1, 0, -frequency, symbols);
    return { body, control, pilots: slice(pilots, 0, count), frequency };
  }

  /** The one or two formats whose TFI (TS 102 721-3 clause 5.2.2) correlates best, over the frames that every format has. */
  private likelyFormats(signature: number, timing: BurstTiming): TransportFormat[] {
    return Arena.scoped((arena) => {
      const { control, pilots } = this.despread(arena, signature, timing, this.minFrames);
      const carrier = sum(pilots);
      const scratch = arena.complex(control.length / 2);
      const scoreOf = (format: TransportFormat): number =>
        dot(sum(times(control, this.builder.tfiOf(format), scratch)), carrier);
      const scored = this.builder.formats.map((format) => ({ format, score: scoreOf(format) }));
      scored.sort((a, b) => b.score - a.score);
      return scored
        .filter(({ score }, i) => i === 0 || (i === 1 && score > RUNNER_UP_SHARE * scored[0].score))
        .map(({ format }) => format);
    });
  }

  /** Narrows the clock's rate down by the despread energy, over twice as many frames each time. */
  private withClock(
    signature: number,
    timing: BurstTiming,
    firstFrames: number,
    lastFrames: number,
  ): BurstTiming {
    const codes = [
      this.controlCode,
      ...new Map(this.builder.formats.map((each) => [each.spreading, this.dataCodeOf(each)])).values(),
    ];
    const energyOf = (tried: BurstTiming, frames: number): number =>
      Arena.scoped((arena) => {
        const body = this.bodyOf(arena, signature, tried, frames);
        const energyWith = (code: Float32Array): number =>
          kernels.energy(this.symbolsOf(arena, body, code), body.length / code.length);
        return codes.reduce((total, code) => total + code.length * energyWith(code), 0);
      });
    for (let doubled = firstFrames; doubled < 2 * lastFrames; doubled *= 2) {
      const frames = Math.min(doubled, lastFrames);
      const step = STEP_CHIPS / this.builder.chipsIn(frames);
      const reach = frames === 1 ? Math.round(MAX_CLOCK_ERROR / step) : LATER_STEPS;
      const trials = range(-reach, reach).map((steps) => ({ ...timing, rate: timing.rate + steps * step }));
      timing = best(trials, (tried) => energyOf(tried, frames));
    }
    return timing;
  }

  private decode(
    arena: Arena,
    signature: number,
    timing: BurstTiming,
    format: TransportFormat,
  ): DemodulatedBurst | undefined {
    const { builder } = this;
    const { body, control, pilots, frequency } = this.despread(arena, signature, timing, format.frames);
    const data = this.symbolsOf(arena, body, this.dataCodeOf(format));
    const share = control.length / data.length;
    kernels.mix(data, data.length / 2, 0, 0, 1, (frequency * (1 - share)) / 2, -frequency * share, data);
    kernels.accumulate(times(control, builder.tfiOf(format), control), control.length / 2, pilots);
    const pieces = range(0, pilots.length / 2 / PIECE_SYMBOLS - 1);
    const gains = smoothGains(
      pieces.map((piece) => sum(slice(pilots, piece * PIECE_SYMBOLS, PIECE_SYMBOLS))),
    );
    const values = derotate(data, gains, builder.network.dataBranch === "i" ? -1 : 1);
    const coder = builder.coderOf(format);
    const { message, iterations } = coder.decode(llrsOf(data, values, gains, format.frames));
    if (!message) return undefined;
    const dataBits = coder.encode(message);
    const { level } = fitToBits(values, dataBits);
    const controlLevel =
      gains.reduce((total, { re, im }) => total + Math.hypot(re, im), 0) / (pilots.length / 2);
    const gain = clamp(Math.round((GAIN_STEPS * controlLevel) / level), 1, GAIN_STEPS) / GAIN_STEPS;
    return {
      ...{ format, signature, dataBits, gain, message, iterations },
      timing: { ...timing, frequency: timing.frequency + frequency / builder.symbolChips },
      errorRatio: (2 * errorRatioOf(values, dataBits)) / (1 + gain ** 2),
      channelErrors: countErrors(values, dataBits),
      points: data.slice(0, 2 * MAX_POINTS).map((value) => value / level),
    };
  }
}

/** Rotates the data onto the real axis, in place, and returns the real parts. It is in quadrature with the pilots. */
function derotate(data: Float32Array, gains: Complex[], quadratureSign: number): Float32Array {
  const count = data.length / 2 / gains.length;
  const values = new Float32Array(data.length / 2);
  gains.forEach(({ re, im }, piece) => {
    const cos = (-quadratureSign * im) / Math.hypot(re, im);
    const sin = (quadratureSign * re) / Math.hypot(re, im);
    for (let i = piece * count; i < (piece + 1) * count; i++) {
      values[i] = data[2 * i] * cos + data[2 * i + 1] * sin;
      data[2 * i + 1] = data[2 * i + 1] * cos - data[2 * i] * sin;
      data[2 * i] = values[i];
    }
  });
  return values;
}

/** The LLRs. Interference comes and goes, so each frame's noise variance is estimated from its own imaginary parts. */
function llrsOf(data: Float32Array, values: Float32Array, gains: Complex[], frames: number): Float32Array {
  const perFrame = values.length / frames;
  const perPiece = values.length / gains.length;
  const noises = new Float64Array(frames);
  let signal = 0;
  for (let i = 0; i < values.length; i++) {
    noises[Math.floor(i / perFrame)] += data[2 * i + 1] ** 2 / perFrame;
    signal += (values[i] ** 2 - data[2 * i + 1] ** 2) / values.length;
  }
  const sizes = gains.map(({ re, im }) => Math.hypot(re, im));
  const scale =
    (2 * Math.sqrt(Math.max(signal, 0)) * sizes.length) / sizes.reduce((total, size) => total + size);
  // Without a floor under the noise, every LLR of a clean burst would saturate.
  const minNoise = signal / 64;
  return values.map(
    (value, i) =>
      (scale * sizes[Math.floor(i / perPiece)] * value) / (noises[Math.floor(i / perFrame)] + minNoise),
  );
}
