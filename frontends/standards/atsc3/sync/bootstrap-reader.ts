import { memoise } from "../../../../common/memoise.js";
import { innerProduct, slice, squaredMagnitude } from "../../../dsp/complex.js";
import { delayProfile } from "../../../dsp/delay-profile.js";
import { best, modulo, range, wrapCycles } from "../../../../common/maths.js";
import { type PreamblePlace, SymbolReader } from "../../../families/ofdm/search/symbol-reader.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { Arena, permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import {
  A_SAMPLES,
  bodyStartOf,
  BOOTSTRAP_RATE,
  type BootstrapFields,
  C_SAMPLES,
  CARRIERS,
  carriersOfSymbol,
  fieldsOf,
  SHIFT_STEP,
  SYMBOLS,
} from "./bootstrap.js";

/** The largest integer CFO, in carriers of 3 kHz. */
const MAX_SHIFT = 174;
const BAND = { below: (CARRIERS - 1) / 2 + MAX_SHIFT, width: CARRIERS + 2 * MAX_SHIFT };
/** The minimum ratio of a peak to the mean of noise. The best of all shifts or delays of noise seldom reaches 12. */
const MIN_PEAK_TO_NOISE = 16;
/** The FFT window starts early, as paths may come before the strongest as well as after it. */
const ADVANCE = C_SAMPLES / 2 / A_SAMPLES;

export interface BootstrapDetection extends PreamblePlace {
  fields: BootstrapFields;
}

/** Each carrier times the conjugate of the one before. A delay only rotates these products. */
function stepsOf(arena: Arena, row: Float32Array): Float32Array {
  const steps = arena.complex(row.length / 2 - 1);
  kernels.multiplyConjugate(row.subarray(2), row, steps.length / 2, steps);
  return steps;
}

const firstSteps = memoise(() => stepsOf(permanent, carriersOfSymbol(0)));

function strongestDelay(response: Float32Array): { samples: number; peakToNoise: number } {
  const powers = delayProfile(response, A_SAMPLES);
  const peak = Math.max(...powers);
  return { samples: powers.indexOf(peak), peakToNoise: peak * A_SAMPLES };
}

class BodyReader {
  private readonly reader: SymbolReader;
  private readonly step: number;

  constructor(
    private readonly arena: Arena,
    recording: Recording,
  ) {
    this.reader = new SymbolReader(arena, recording, BAND, A_SAMPLES, BOOTSTRAP_RATE);
    this.step = recording.sampleRate / BOOTSTRAP_RATE;
  }

  /** Finds the integer CFO. A Zadoff-Chu sequence confuses it with a delay, but the PN signs on the sequence do not. */
  shiftOf(place: PreamblePlace): { place: PreamblePlace; peakToNoise: number } {
    const steps = stepsOf(this.arena, this.read(place, 0));
    const matchAt = (shift: number): number =>
      squaredMagnitude(innerProduct(firstSteps(), steps.subarray(2 * (MAX_SHIFT + shift))));
    const shift = best(range(-MAX_SHIFT, MAX_SHIFT), matchAt);
    const peakToNoise = matchAt(shift) / kernels.energy(steps.subarray(2 * MAX_SHIFT), CARRIERS - 1);
    return { place: { ...place, frequency: place.frequency + shift / (A_SAMPLES * this.step) }, peakToNoise };
  }

  /** Moves a place to the strongest path. */
  centred(place: PreamblePlace): PreamblePlace {
    const delay = A_SAMPLES * wrapCycles(strongestDelay(this.responseOf(place, 0)).samples / A_SAMPLES);
    return { ...place, position: place.position + delay * this.step };
  }

  fieldsAt(place: PreamblePlace): BootstrapFields | undefined {
    const responses = range(0, SYMBOLS - 1).map((symbol) => this.responseOf(place, symbol));
    const shifts = range(1, SYMBOLS - 1).map((symbol) => {
      const change = responses[symbol - 1];
      kernels.multiplyConjugate(responses[symbol], change, CARRIERS, change);
      return strongestDelay(change);
    });
    if (!shifts.every(({ peakToNoise }) => peakToNoise > MIN_PEAK_TO_NOISE)) return undefined;
    return fieldsOf(shifts.map(({ samples }) => Math.floor(modulo(-samples, A_SAMPLES) / SHIFT_STEP)));
  }

  private responseOf(place: PreamblePlace, symbol: number): Float32Array {
    const response = slice(this.read(place, symbol), MAX_SHIFT, CARRIERS);
    kernels.multiplyConjugate(response, carriersOfSymbol(symbol), CARRIERS, response);
    return response;
  }

  private read(place: PreamblePlace, symbol: number): Float32Array {
    const { reader, step } = this;
    const position = place.position + bodyStartOf(symbol) * step;
    const timing = { ...place, symbol, position, period: A_SAMPLES * step, guardRatio: 0, stepCycles: 0 };
    return reader.read(timing, ADVANCE, reader.newRow());
  }
}

/** Reads a bootstrap whose place is known. */
export function readBootstrap(recording: Recording, place: PreamblePlace): BootstrapFields | undefined {
  return Arena.scoped((arena) => new BodyReader(arena, recording).fieldsAt(place));
}

/** Reads a bootstrap whose position is roughly known, and whose CFO is known except for its integer part. */
export function locateBootstrap(
  recording: Recording,
  position: number,
  frequency: number,
): BootstrapDetection | undefined {
  return Arena.scoped((arena) => {
    const reader = new BodyReader(arena, recording);
    const guesses = [false, true].map((inverted) =>
      reader.shiftOf({ position, frequency: inverted ? -frequency : frequency, inverted }),
    );
    const likeliest = best(guesses, ({ peakToNoise }) => peakToNoise);
    if (!(likeliest.peakToNoise > MIN_PEAK_TO_NOISE)) return undefined;
    const place = reader.centred(likeliest.place);
    const fields = reader.fieldsAt(place);
    return fields && { ...place, fields };
  });
}
