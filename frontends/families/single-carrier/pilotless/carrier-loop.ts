import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { Slicer } from "../../../dsp/mapping/slicer.js";
import { clamp } from "../../../../common/maths.js";

/** Indices into the loop's state, as in kernels/assembly/single-carrier/carrier-loop.ts. */
const PHASE = 0;
const FREQUENCY = 1;
const GAIN = 2;
const PHASE_STEP = 3;
const FREQUENCY_STEP = 4;
const GAIN_STEP = 5;
const ERROR_ENERGY = 7;
const DECISION_ENERGY = 8;
const LAG = 9;
const PHASE_ERROR_ENERGY = 10;
const SENSITIVITY_ENERGY = 11;
const WORDS = 12;
/** The symbols between loop updates. A faster carrier has less phase noise in each symbol, and so needs fewer updates. */
function segmentAt(symbolRate: number): number {
  if (symbolRate < 4e6) return 16;
  return symbolRate < 16e6 ? 32 : 96;
}

/** The loop filter's proportional gain: the share of a segment's phase error that is corrected at once. */
const STEPS = { min: 0.015, initial: 0.1, max: 0.7 };
/** The log of that gain moves by this for each segment whose error is fully correlated with the past ones. */
const ADAPTATION_RATE = 0.002;
const AGC_STEP = 1 / 256;
/** With these gains, a thousand symbols are enough to pull in a phase and a level that are roughly right. */
const PULL_IN_STEPS = { phase: 0.2, gain: 0.1 };
/** A loop whose gain is below `maxStep` has the same response with this many segments joined, and is quicker. */
const JOINED = { segments: 3, maxStep: 0.033 };
/** Every segment divides this many symbols, even when joined. */
export const SEGMENT_MULTIPLE = 96 * JOINED.segments;

/** The NCO's phase in cycles and frequency in cycles a symbol, and the AGC gain that gives the symbols unit power. */
export interface CarrierState {
  phase: number;
  frequency: number;
  gain: number;
}

/** All that another PLL needs to go on from symbol `position`. */
export interface LoopState extends CarrierState {
  position: number;
  step: number;
}

/** The same state at a symbol nearby. */
export function extrapolated(state: LoopState, position: number): LoopState {
  return { ...state, position, phase: state.phase + state.frequency * (position - state.position) };
}

/** A decision-directed second-order PLL, with an AGC. It adapts its loop bandwidth to the oscillator's phase noise. */
export class CarrierPll {
  private readonly words: Float64Array;
  private readonly segment: number;
  /** How many segments make one update. */
  private joined = 1;

  constructor(
    arena: Arena,
    private readonly slicer: Slicer,
    symbolRate = 0,
  ) {
    this.segment = segmentAt(symbolRate);
    this.words = arena.array(Float64Array, WORDS);
  }

  get phase(): number {
    return this.words[PHASE];
  }

  get frequency(): number {
    return this.words[FREQUENCY];
  }

  /** The energy of the last block's decisions. */
  get decisionEnergy(): number {
    return this.words[DECISION_ENERGY];
  }

  /** With `isOpenLoop`, the NCO and the gain run on from the given state without corrections. */
  reset({ phase, frequency, gain }: CarrierState, isOpenLoop = false): void {
    const { words } = this;
    words.fill(0);
    words[PHASE] = phase;
    words[FREQUENCY] = frequency;
    words[GAIN] = gain;
    this.joined = 1;
    if (isOpenLoop) return;
    this.setStep(STEPS.initial);
  }

  /** `position` is that of the next symbol. */
  save(position: number): LoopState {
    const { words } = this;
    return {
      position,
      phase: words[PHASE],
      frequency: words[FREQUENCY],
      gain: words[GAIN],
      step: words[PHASE_STEP] / this.joined,
    };
  }

  restore(state: LoopState): void {
    this.reset(state);
    this.setStep(state.step);
  }

  /**
   * Follows a block with a wide bandwidth and a fixed frequency, and then goes on with that of `state`.
   * Every later block must be a multiple of `SEGMENT_MULTIPLE`.
   */
  pullIn(state: LoopState, input: Float32Array, output: Float32Array): void {
    this.reset(state, true);
    this.words[PHASE_STEP] = PULL_IN_STEPS.phase;
    this.words[GAIN_STEP] = PULL_IN_STEPS.gain;
    this.follow(input, output);
    this.reset(this.save(state.position));
    this.joined = state.step < JOINED.maxStep ? JOINED.segments : 1;
    this.setStep(state.step);
  }

  /** Turns and scales the output further. */
  adjust(cycles: number, gain: number): void {
    this.words[PHASE] -= cycles;
    this.words[GAIN] *= gain;
  }

  /** Derotates and scales a block. Returns the power of the slicer's errors over that of its decisions. */
  follow(input: Float32Array, output: Float32Array, errors?: Float32Array): number {
    const { words, slicer, joined } = this;
    const segment = joined * this.segment;
    const count = input.length / 2;
    words.fill(0, ERROR_ENERGY);
    const { unit, outermost } = slicer.grid;
    const keepErrors = errors ? 1 : 0;
    kernels.runCarrierPll(
      input,
      count,
      segment,
      words,
      unit,
      outermost,
      output,
      keepErrors,
      errors ?? output,
    );
    const correlation = words[LAG] / Math.sqrt(words[PHASE_ERROR_ENERGY] * words[SENSITIVITY_ENERGY]) || 0;
    const step = (words[PHASE_STEP] / joined) * Math.exp((ADAPTATION_RATE * correlation * count) / segment);
    if (step > 0) this.setStep(clamp(step, STEPS.min, STEPS.max));
    return words[ERROR_ENERGY] / words[DECISION_ENERGY];
  }

  /** The loop is overdamped, because most phase noise is a walk of the phase and not of the frequency. */
  private setStep(step: number): void {
    const { words, joined } = this;
    words[PHASE_STEP] = Math.min(STEPS.max, joined * step);
    words[FREQUENCY_STEP] = (joined * step * Math.min(step, STEPS.initial)) / 16 / this.segment;
    words[GAIN_STEP] = joined * AGC_STEP;
  }
}
