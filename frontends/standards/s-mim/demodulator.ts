// From a preamble to a message: despreading, the format indicator, the carrier and the soft bits.
import { memoise } from "../../../common/memoise.js";
import { smoothGains } from "../../families/burst/gain-track.js";
import { type Complex, slice, sum } from "../../dsp/complex.js";
import { best, clamp, nextPowerOfTwo, range } from "../../../common/maths.js";
import { strongestLine } from "../../dsp/spectral-line.js";
import { countErrors, errorRatioOf, fitTo } from "../../fec/bit-map.js";
import { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import type { BurstBits, BurstBuilder } from "./burst-builder.js";
import { type Format, GAIN_STEPS } from "./parameters.js";
import type { Placing, Residual } from "./residual.js";

/** The pilots' line is looked for this far from the preamble's frequency, in cycles a symbol. */
const FREQUENCY_REACH = 3e-3;
/** The carrier's gain is measured in pieces of so many control symbols. */
const PIECE_SYMBOLS = 50;
/** A second format is tried if its indicator has this share of the best one's correlation. */
const RIVAL_SHARE = 0.4;
/** A clock that is not known is searched this far, in steps that slip so many chips over the frames examined. */
const MAX_CLOCK_ERROR = 60e-6;
const STEP_CHIPS = 0.35;
const LATER_STEPS = 3;
const MAX_POINTS = 256;

export interface DemodulatedBurst extends BurstBits {
  message: Uint8Array;
  placing: Placing;
  iterations: number;
  /** The noise's power over the whole burst's, in a data symbol. */
  errorRatio: number;
  channelErrors: number;
  points: Float32Array;
}

/** A burst's symbols. The control channel's have their pilots' signs taken off, and nothing else, in `pilots`. */
interface Despread {
  body: Float32Array;
  control: Float32Array;
  pilots: Float32Array;
  /** What was left of the frequency, in cycles a symbol. It has been taken off the last two. */
  frequency: number;
}

function times(values: Float32Array, signs: Int8Array, output: Float32Array): Float32Array {
  for (let at = 0; at < values.length; at++) output[at] = values[at] * signs[at >> 1];
  return output;
}

const dot = (a: Complex, b: Complex): number => a.re * b.re + a.im * b.im;

export class Demodulator {
  private readonly controlCode: Float32Array;
  private readonly dataCodeOf: (format: Format) => Float32Array;
  private readonly leastFrames: number;

  constructor(
    arena: Arena,
    private readonly residual: Residual,
    private readonly builder: BurstBuilder,
  ) {
    const meanOver = (code: number[]): Float32Array =>
      arena.copy(
        Float32Array,
        code.flatMap((chip) => [chip / code.length, 0]),
      );
    this.controlCode = meanOver(builder.controlCode);
    this.dataCodeOf = memoise((format: Format) => meanOver(builder.dataCodeOf(format)));
    this.leastFrames = Math.min(...builder.formats.map(({ frames }) => frames));
  }

  /** Undefined if it does not decode. With `findsClock`, the rate that is given is not believed. */
  receive(signature: number, given: Placing, findsClock: boolean): DemodulatedBurst | undefined {
    const early = findsClock ? this.withClock(signature, given, 1, this.leastFrames) : given;
    for (const format of this.likelyFormats(signature, early)) {
      const placing = findsClock
        ? this.withClock(signature, early, 2 * this.leastFrames, format.frames)
        : early;
      const reception = Arena.scoped((arena) => this.decode(arena, signature, placing, format));
      if (reception) return reception;
    }
    return undefined;
  }

  /** The chips after the preamble, descrambled. */
  private bodyOf(arena: Arena, signature: number, placing: Placing, frames: number): Float32Array {
    const { builder } = this;
    const body = this.residual
      .readChips(placing, arena.complex(builder.chipsIn(frames)))
      .subarray(2 * builder.chipsIn(0));
    kernels.multiplyConjugate(body, builder.scramblingOf(signature), body.length / 2, body);
    return body;
  }

  private symbolsOf(arena: Arena, body: Float32Array, code: Float32Array): Float32Array {
    const symbols = arena.complex(body.length / code.length);
    kernels.despread(body, code, code.length / 2, symbols.length / 2, symbols);
    return symbols;
  }

  private despread(arena: Arena, signature: number, placing: Placing, frames: number): Despread {
    const body = this.bodyOf(arena, signature, placing, frames);
    const control = this.symbolsOf(arena, body, this.controlCode);
    const count = control.length / 2;
    const size = nextPowerOfTwo(control.length / 2);
    const pilots = times(control, this.builder.pilots, arena.complex(size));
    const frequency = strongestLine(pilots, 0, FREQUENCY_REACH * size).bin / size;
    for (const symbols of [control, pilots]) kernels.mix(symbols, count, 0, 0, 1, 0, -frequency, symbols);
    return { body, control, pilots: slice(pilots, 0, count), frequency };
  }

  /** By the indicator in the frames that every format has. */
  private likelyFormats(signature: number, placing: Placing): Format[] {
    return Arena.scoped((arena) => {
      const { control, pilots } = this.despread(arena, signature, placing, this.leastFrames);
      const carrier = sum(pilots);
      const scratch = arena.complex(control.length / 2);
      const scored = this.builder.formats
        .map((format) => ({
          format,
          score: dot(sum(times(control, this.builder.tfiOf(format), scratch)), carrier),
        }))
        .sort((a, b) => b.score - a.score);
      return scored
        .filter(({ score }, i) => i === 0 || (i === 1 && score > RIVAL_SHARE * scored[0].score))
        .map(({ format }) => format);
    });
  }

  /** Narrows the clock's rate down by the despread energy, over twice as many frames each time. */
  private withClock(signature: number, placing: Placing, firstFrames: number, lastFrames: number): Placing {
    const codes = [
      this.controlCode,
      ...new Map(this.builder.formats.map((each) => [each.spreading, this.dataCodeOf(each)])).values(),
    ];
    const energyOf = (tried: Placing, frames: number): number =>
      Arena.scoped((arena) => {
        const body = this.bodyOf(arena, signature, tried, frames);
        const energies = codes.map(
          (code) =>
            code.length * kernels.energy(this.symbolsOf(arena, body, code), body.length / code.length),
        );
        return energies.reduce((total, energy) => total + energy);
      });
    for (let doubled = firstFrames; doubled < 2 * lastFrames; doubled *= 2) {
      const frames = Math.min(doubled, lastFrames);
      const step = STEP_CHIPS / this.builder.chipsIn(frames);
      const reach = frames === 1 ? Math.round(MAX_CLOCK_ERROR / step) : LATER_STEPS;
      const trials = range(-reach, reach).map((steps) => ({ ...placing, rate: placing.rate + steps * step }));
      placing = best(trials, (tried) => energyOf(tried, frames));
    }
    return placing;
  }

  private decode(
    arena: Arena,
    signature: number,
    placing: Placing,
    format: Format,
  ): DemodulatedBurst | undefined {
    const { builder } = this;
    const { body, control, pilots, frequency } = this.despread(arena, signature, placing, format.frames);
    const data = this.symbolsOf(arena, body, this.dataCodeOf(format));
    const share = control.length / data.length;
    kernels.mix(data, data.length / 2, 0, 0, 1, (frequency * (1 - share)) / 2, -frequency * share, data);
    kernels.accumulate(times(control, builder.tfiOf(format), control), control.length / 2, pilots);
    const pieces = range(0, pilots.length / 2 / PIECE_SYMBOLS - 1);
    const gains = smoothGains(
      pieces.map((piece) => sum(slice(pilots, piece * PIECE_SYMBOLS, PIECE_SYMBOLS))),
    );
    const values = alongCarrier(data, gains, builder.agreement.dataBranch === "i" ? -1 : 1);
    const coder = builder.coderOf(format);
    const { message, iterations } = coder.decode(natsOf(data, values, gains, format.frames));
    if (!message) return undefined;
    const dataBits = coder.encode(message);
    const { level } = fitTo(values, dataBits);
    const controlLevel =
      gains.reduce((total, { re, im }) => total + Math.hypot(re, im), 0) / (pilots.length / 2);
    const gain = clamp(Math.round((GAIN_STEPS * controlLevel) / level), 1, GAIN_STEPS) / GAIN_STEPS;
    return {
      ...{ format, signature, dataBits, gain, message, iterations },
      placing: { ...placing, frequency: placing.frequency + frequency / builder.symbolChips },
      errorRatio: (2 * errorRatioOf(values, dataBits)) / (1 + gain ** 2),
      channelErrors: countErrors(values, dataBits),
      points: data.slice(0, 2 * MAX_POINTS).map((value) => value / level),
    };
  }
}

/** Turns the data onto the real axis, in place, and returns that part. It is a quarter turn from the control channel. */
function alongCarrier(data: Float32Array, gains: Complex[], quarterTurns: number): Float32Array {
  const count = data.length / 2 / gains.length;
  const values = new Float32Array(data.length / 2);
  gains.forEach(({ re, im }, piece) => {
    const cos = (-quarterTurns * im) / Math.hypot(re, im);
    const sin = (quarterTurns * re) / Math.hypot(re, im);
    for (let i = piece * count; i < (piece + 1) * count; i++) {
      values[i] = data[2 * i] * cos + data[2 * i + 1] * sin;
      data[2 * i + 1] = data[2 * i + 1] * cos - data[2 * i] * sin;
      data[2 * i] = values[i];
    }
  });
  return values;
}

/** Other bursts come and go, so each frame is weighted by its own noise, which is all that its imaginary parts hold. */
function natsOf(data: Float32Array, values: Float32Array, gains: Complex[], frames: number): Float32Array {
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
  // With next to no noise, every soft bit would be at its limit.
  const leastNoise = signal / 64;
  return values.map(
    (value, i) =>
      (scale * sizes[Math.floor(i / perPiece)] * value) / (noises[Math.floor(i / perFrame)] + leastNoise),
  );
}
