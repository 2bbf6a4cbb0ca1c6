import { type Complex, innerProduct, squaredMagnitude } from "../../dsp/complex.js";
import { angleCycles, best, clamp, median, range, TWO_PI, wrapCycles } from "../../../common/maths.js";
import { hann } from "../../dsp/pulses.js";
import { SampleQueue } from "../../dsp/samples/sample-queue.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";

/** The pilot's phase is read every so many symbols, over a window that lets 5 kHz through. */
const STEP = 1024;
const WINDOW = 3072;
/** In steps. A shorter memory of the level would cut into the data around the pilot. */
const FREQUENCY_MEMORY = 64;
const LEVEL_MEMORY = 64;
const MAX_LEVEL_CHANGE = 0.25;
const SURVEYED_STEPS = 128;
/** The window is tuned afresh when the pilot is this far from it, in cycles a symbol. */
const TOLERATED_DRIFT = 2e-5;

/** Turns VSB symbols so that the pilot is at zero, where their real parts are the levels, and takes the pilot off. */
export class PilotTracker {
  readonly symbols: SampleQueue;
  /** The pilot is at the top of the band. */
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
    this.level = this.surveyLevel(position);
  }

  /** Of the band's centre, in cycles a symbol. */
  get drift(): number {
    return this.frequency + (this.inverted ? -1 / 4 : 1 / 4);
  }

  /** Works towards symbol `end`, and says whether it is there. `padded` reads on past the input's end. */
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
    const { surprise, level } = this.compare(start + STEP, this.phase);
    const slope = this.frequency + surprise / STEP;
    const limit = MAX_LEVEL_CHANGE * Math.abs(this.level);
    this.level += clamp(level - this.level, -limit, limit) / LEVEL_MEMORY;
    const output = this.symbols.extend(STEP);
    kernels.mix(
      this.input.viewOrPadded(start, STEP, this.scratch),
      STEP,
      0,
      0,
      1,
      -this.phase,
      -slope,
      output,
    );
    kernels.mix(output, STEP, this.level, 0, 1, 0, 0, output);
    this.phase = wrapCycles(this.phase + slope * STEP);
    this.frequency += surprise / STEP / FREQUENCY_MEMORY;
  }

  /** Signed, as the first phase may be half a turn out. */
  private surveyLevel(position: number): number {
    let { phase } = this;
    const levels = range(1, SURVEYED_STEPS).map((step) => {
      const { surprise, level } = this.compare(position + step * STEP, phase);
      phase += this.frequency * STEP + surprise;
      return level;
    });
    return median(levels);
  }

  /**
   * The pilot at symbol `middle`, against its `phase` a step before. Data that is not random, as when a transmitter
   * starts, can weaken the pilot or turn it over, but leaves it on its line.
   */
  private compare(middle: number, phase: number): { surprise: number; level: number } {
    const { re, im } = this.read(middle, this.frequency);
    const angle = Math.atan2(im, re) - TWO_PI * (phase + this.frequency * STEP);
    const [level, across] = [Math.cos(angle), Math.sin(angle)].map((part) => part * Math.hypot(re, im));
    const along = Math.max(Math.abs(level), Math.abs(this.level) / 2);
    return { surprise: angleCycles(along, level < 0 ? -across : across), level };
  }

  /** The amplitude and phase of a tone at symbol `middle`. */
  private read(middle: number, frequency: number): Complex {
    if (!(Math.abs(frequency - this.tunedTo) < TOLERATED_DRIFT)) {
      this.tunedTo = frequency;
      kernels.mix(this.window, WINDOW, 0, 0, 1, (-frequency * WINDOW) / 2, frequency, this.tunedWindow);
    }
    return innerProduct(this.input.viewOrPadded(middle - WINDOW / 2, WINDOW, this.scratch), this.tunedWindow);
  }
}
