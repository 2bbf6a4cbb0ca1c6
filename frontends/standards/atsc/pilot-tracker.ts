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

/** A PLL on the VSB pilot. It moves the pilot to zero, where the symbols' real parts are the levels, and subtracts it. */
export class PilotTracker {
  readonly symbols: SampleQueue;
  /** Whether the pilot is at the top of the band. */
  readonly inverted: boolean;
  private readonly window: Float32Array;
  private readonly tunedWindow: Float32Array;
  private readonly scratch: Float32Array;
  private frequency: number;
  private tunedTo = NaN;
  private phase: number;
  private level = 0;

  /** `drift` is where the band's centre is thought to be, in cycles a symbol. */
  constructor(
    arena: Arena,
    private readonly input: SampleQueue,
    position: number,
    capacity: number,
    drift: number,
  ) {
    this.symbols = new SampleQueue(arena, capacity + STEP, position);
    this.window = arena.complex(WINDOW);
    this.tunedWindow = arena.complex(WINDOW);
    this.scratch = arena.complex(WINDOW);
    for (let n = 0; n < WINDOW; n++) this.window[2 * n] = (2 * hann((2 * n) / WINDOW - 1)) / WINDOW;
    const powerAt = (frequency: number): number =>
      range(1, 32).reduce(
        (total, i) => total + squaredMagnitude(this.read(position + i * WINDOW, frequency)),
        0,
      );
    this.frequency = best([drift - 1 / 4, drift + 1 / 4], powerAt);
    this.inverted = this.frequency > drift;
    const { re, im } = this.read(position, this.frequency);
    this.phase = angleCycles(re, im);
    this.level = this.initialLevel(position);
  }

  /** The CFO of the band's centre, in cycles a symbol. */
  get drift(): number {
    return this.frequency + (this.inverted ? -1 / 4 : 1 / 4);
  }

  /** Derotates up to symbol `end`, and returns false if input is lacking. `padded` reads zeros past its end. */
  reach(end: number, padded: boolean): boolean {
    while (this.symbols.end < end) {
      if (!padded && this.symbols.end + STEP + WINDOW / 2 > this.input.end) return false;
      this.advance();
    }
    return true;
  }

  get inputNeededFrom(): number {
    return this.symbols.end - WINDOW / 2;
  }

  private advance(): void {
    const start = this.symbols.end;
    const { phaseError, level } = this.detectPhase(start + STEP, this.phase);
    const slope = this.frequency + phaseError / STEP;
    const limit = MAX_LEVEL_CHANGE * Math.abs(this.level);
    this.level += clamp(level - this.level, -limit, limit) / LEVEL_MEMORY;
    const output = this.symbols.extend(STEP);
    mixWithNco(this.input.viewOrPadded(start, STEP, this.scratch), -this.phase, -slope, output);
    kernels.mix(output, STEP, this.level, 0, 1, 0, 0, output);
    this.phase = wrapCycles(this.phase + slope * STEP);
    this.frequency += phaseError / STEP / FREQUENCY_MEMORY;
  }

  /** The level is signed, because the first phase may be 180° out. */
  private initialLevel(position: number): number {
    let { phase } = this;
    const levels = range(1, INITIAL_STEPS).map((step) => {
      const { phaseError, level } = this.detectPhase(position + step * STEP, phase);
      phase += this.frequency * STEP + phaseError;
      return level;
    });
    return median(levels);
  }

  /**
   * The phase detector compares the pilot at symbol `middle` with its `phase` a step before. It works modulo 180°,
   * because data that is not random, as when a transmitter starts, can weaken or negate the pilot.
   */
  private detectPhase(middle: number, phase: number): { phaseError: number; level: number } {
    const { re, im } = this.read(middle, this.frequency);
    const angle = Math.atan2(im, re) - TWO_PI * (phase + this.frequency * STEP);
    const amplitude = Math.sqrt(re * re + im * im);
    const level = amplitude * Math.cos(angle);
    const across = amplitude * Math.sin(angle);
    const along = Math.max(Math.abs(level), Math.abs(this.level) / 2);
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
