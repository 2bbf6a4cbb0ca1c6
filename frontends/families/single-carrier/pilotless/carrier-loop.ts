import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { Slicer } from "../../../dsp/mapping/slicer.js";
import { clamp } from "../../../../common/maths.js";

/** The loop's words, as kernels/assembly/single-carrier/carrier-loop.ts has them. */
const FREQUENCY = 1;
const PHASE_STEP = 3;
const FREQUENCY_STEP = 4;
const GAIN_STEP = 5;
const ERROR_ENERGY = 7;
const DECISION_ENERGY = 8;
const LAG = 9;
const PHASE_ERROR_ENERGY = 10;
const SENSITIVITY_ENERGY = 11;
const WORDS = 12;
/** The symbols between corrections: a faster carrier has less phase noise in each. */
const SEGMENTS = { slow: 16, fast: 32, fromSymbolRate: 4e6 };

/** The share of a segment's phase error that is taken out at once. */
const STEPS = { least: 0.015, first: 0.1, most: 0.7 };
/** The step's logarithm moves by this for each segment of full correlation. */
const TUNING_RATE = 0.002;
const LEVEL_STEP = 1 / 256;

/** In cycles, and cycles a symbol. The gain brings the symbols to unit power. */
export interface CarrierState {
  phase: number;
  frequency: number;
  gain: number;
}

/** A decision-directed loop for phase, frequency and level. It sets its own bandwidth, to suit the oscillator's noise. */
export class CarrierLoop {
  private readonly words: Float64Array;
  private readonly segment: number;

  constructor(
    arena: Arena,
    private readonly slicer: Slicer,
    symbolRate = 0,
  ) {
    this.segment = symbolRate < SEGMENTS.fromSymbolRate ? SEGMENTS.slow : SEGMENTS.fast;
    this.words = arena.array(Float64Array, WORDS);
  }

  get frequency(): number {
    return this.words[FREQUENCY];
  }

  /** Of the points that the last symbols were taken for. */
  get decisionEnergy(): number {
    return this.words[DECISION_ENERGY];
  }

  /** A loop that is `held` keeps to the state that it was given. */
  reset({ phase, frequency, gain }: CarrierState, held = false): void {
    this.words.fill(0).set([phase, frequency, gain]);
    if (held) return;
    this.words[GAIN_STEP] = LEVEL_STEP;
    this.setStep(STEPS.first);
  }

  /** Returns the power of the errors from the nearest points, over that of the points. */
  follow(input: Float32Array, output: Float32Array, errors?: Float32Array): number {
    const { words, slicer } = this;
    const count = input.length / 2;
    words.fill(0, ERROR_ENERGY);
    const { unit, outermost } = slicer.grid;
    kernels.followCarrier(
      input,
      count,
      this.segment,
      words,
      unit,
      outermost,
      output,
      errors ? 1 : 0,
      errors ?? output,
    );
    const correlation = words[LAG] / Math.sqrt(words[PHASE_ERROR_ENERGY] * words[SENSITIVITY_ENERGY]) || 0;
    const step = words[PHASE_STEP] * Math.exp((TUNING_RATE * correlation * count) / this.segment);
    if (step > 0) this.setStep(clamp(step, STEPS.least, STEPS.most));
    return words[ERROR_ENERGY] / words[DECISION_ENERGY];
  }

  /** Well damped, as most phase noise is in the phase and not the frequency. */
  private setStep(step: number): void {
    this.words[PHASE_STEP] = step;
    this.words[FREQUENCY_STEP] = (step * Math.min(step, STEPS.first)) / 16 / this.segment;
  }
}
