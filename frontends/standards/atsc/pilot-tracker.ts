import { type Complex, innerProduct, squaredMagnitude } from "../../dsp/complex.js";
import { angleCycles, best, clamp, median, range, TWO_PI, wrapCycles } from "../../../common/maths.js";
import { hann } from "../../dsp/pulses.js";
import { SampleQueue } from "../../dsp/samples/sample-queue.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { mixWithNco } from "../../dsp/nco.js";

/** The pilot's phase is measured every `STEP` symbols, through a window that passes 5 kHz. */
const STEP = 1024;
const WINDOW = 3072;
/** The time constants of the frequency and the level, in steps. A faster level would notch the data around the pilot. */
const FREQUENCY_MEMORY = 64;
const LEVEL_MEMORY = 64;
const MAX_LEVEL_CHANGE = 0.25;
const INITIAL_STEPS = 128;
/** The window is retuned when the pilot is this far from it, in cycles a symbol. */
const TOLERATED_DRIFT = 2e-5;

/** The tracker reads this many symbols before its first output, and up to this many after its last. */
export const PILOT_REACH = { before: WINDOW / 2, after: STEP + WINDOW / 2 };

export interface PilotState {
  /** In cycles a symbol. */
  frequency: number;
  level: number;
  /** Whether the pilot is at the top of the band. */
  inverted: boolean;
}

/** The CFO of the band's centre, in cycles a symbol. */
export function driftOf({ frequency, inverted }: PilotState): number {
  return frequency + (inverted ? -1 / 4 : 1 / 4);
}

/** A PLL on the VSB pilot. It moves the pilot to zero, where the symbols' real parts are the levels, and subtracts it. */
export class PilotTracker {
  readonly symbols: SampleQueue;
  private readonly window: Float32Array;
  private readonly tunedWindow: Float32Array;
  private readonly scratch: Float32Array;
  private state: PilotState = { frequency: 0, level: 0, inverted: false };
  private tunedTo = NaN;
  /** It is NaN until the first symbol's has been measured. */
  private phase = NaN;

  constructor(
    arena: Arena,
    private readonly input: SampleQueue,
    capacity: number,
  ) {
    this.symbols = new SampleQueue(arena, capacity + STEP);
    this.window = arena.complex(WINDOW);
    this.tunedWindow = arena.complex(WINDOW);
    this.scratch = arena.complex(WINDOW);
    for (let n = 0; n < WINDOW; n++) this.window[2 * n] = (2 * hann((2 * n) / WINDOW - 1)) / WINDOW;
  }

  /** Finds the pilot from symbol `position` on. `drift` is where the band's centre is thought to be, in cycles a symbol. */
  acquire(position: number, drift: number): void {
    const powerAt = (frequency: number): number =>
      range(1, 32).reduce(
        (total, i) => total + squaredMagnitude(this.read(position + i * WINDOW, frequency)),
        0,
      );
    const frequency = best([drift - 1 / 4, drift + 1 / 4], powerAt);
    this.symbols.restart(position);
    this.state = { frequency, level: 0, inverted: frequency > drift };
    this.phase = this.phaseAt(position);
    this.state.level = this.initialLevel(position);
  }

  save(): PilotState {
    return { ...this.state };
  }

  /** Goes on from symbol `position` with what another tracker knew. The phase is measured afresh. */
  resume(position: number, state: PilotState): void {
    this.symbols.restart(position);
    this.state = { ...state };
    this.tunedTo = NaN;
    this.phase = NaN;
  }

  get inverted(): boolean {
    return this.state.inverted;
  }

  get drift(): number {
    return driftOf(this.state);
  }

  /** Derotates up to symbol `end`, and returns false if input is lacking. `padded` reads zeros past its end. */
  reach(end: number, padded: boolean): boolean {
    while (this.symbols.end < end) {
      if (!padded && this.symbols.end + PILOT_REACH.after > this.input.end) return false;
      this.advance();
    }
    return true;
  }

  get inputNeededFrom(): number {
    return this.symbols.end - PILOT_REACH.before;
  }

  private advance(): void {
    const start = this.symbols.end;
    if (Number.isNaN(this.phase)) this.phase = this.phaseAt(start);
    const { phaseError, level } = this.detectPhase(start + STEP, this.phase);
    const slope = this.state.frequency + phaseError / STEP;
    const limit = MAX_LEVEL_CHANGE * Math.abs(this.state.level);
    this.state.level += clamp(level - this.state.level, -limit, limit) / LEVEL_MEMORY;
    const output = this.symbols.extend(STEP);
    mixWithNco(this.input.viewOrPadded(start, STEP, this.scratch), -this.phase, -slope, output);
    kernels.offsetRealParts(output, STEP, -this.state.level);
    this.phase = wrapCycles(this.phase + slope * STEP);
    this.state.frequency += phaseError / STEP / FREQUENCY_MEMORY;
  }

  private phaseAt(position: number): number {
    const { re, im } = this.read(position, this.state.frequency);
    return angleCycles(re, im) + (this.state.level < 0 ? 1 / 2 : 0);
  }

  /** The level is signed, because the first phase may be 180° out. */
  private initialLevel(position: number): number {
    let { phase } = this;
    const levels = range(1, INITIAL_STEPS).map((step) => {
      const { phaseError, level } = this.detectPhase(position + step * STEP, phase);
      phase += this.state.frequency * STEP + phaseError;
      return level;
    });
    return median(levels);
  }

  /**
   * The phase detector compares the pilot at symbol `middle` with its `phase` a step before. It works modulo 180°,
   * because data that is not random, as when a transmitter starts, can weaken or negate the pilot.
   */
  private detectPhase(middle: number, phase: number): { phaseError: number; level: number } {
    const { re, im } = this.read(middle, this.state.frequency);
    const angle = Math.atan2(im, re) - TWO_PI * (phase + this.state.frequency * STEP);
    const amplitude = Math.sqrt(re * re + im * im);
    const level = amplitude * Math.cos(angle);
    const across = amplitude * Math.sin(angle);
    const along = Math.max(Math.abs(level), Math.abs(this.state.level) / 2);
    return { phaseError: angleCycles(along, level < 0 ? -across : across), level };
  }

  /** The amplitude and phase of a tone at symbol `middle`. */
  private read(middle: number, frequency: number): Complex {
    if (!(Math.abs(frequency - this.tunedTo) < TOLERATED_DRIFT)) {
      this.tunedTo = frequency;
      mixWithNco(this.window, (-frequency * WINDOW) / 2, frequency, this.tunedWindow);
    }
    return innerProduct(this.input.viewOrPadded(middle - WINDOW / 2, WINDOW, this.scratch), this.tunedWindow);
  }
}
