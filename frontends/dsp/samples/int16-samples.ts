import assert from "node:assert/strict";
import { fromDb, wrapCycles } from "../../../common/maths.js";
import { type Arena, permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { type Complex, meanPower, slice } from "../complex.js";
import { encodingOf, type Samples } from "./sample-format.js";
import type { SampleWindow } from "./sample-window.js";

/** The AGC's target RMS level in sixteen bits. It leaves 21 dB of headroom, and rounding noise at −77 dB. */
const WORD_LEVEL = 3000;
/** The level is taken from this many short runs, spread over the input. */
const LEVEL_RUNS = 4;
const LEVEL_RUN_SAMPLES = 64;
/** In one pass, the gain comes from the first run alone, and may miss the target by this factor in power. */
const MAX_LEVEL_ERROR = 4;

/** What `SampleWindow.readShifted` does to the samples. */
export interface Mixing {
  frequency: number;
  dc: Complex;
  origin: number;
  /** Swaps I and Q, which inverts the spectrum at no cost. */
  mirrored?: boolean;
}

const firstRun = permanent.complex(LEVEL_RUN_SAMPLES);
/** The energy and the greatest power of the words. */
const levels = permanent.array(Float32Array, 2);

/** Samples in sixteen bits, with I and Q apart. A feed-forward AGC sets the gain of each block. */
export class Int16Samples {
  readonly re: Int16Array;
  readonly im: Int16Array;
  gain = 1;

  constructor(arena: Arena, maxSamples: number) {
    this.re = arena.array(Int16Array, maxSamples);
    this.im = arena.array(Int16Array, maxSamples);
  }

  static of(arena: Arena, samples: Float32Array): Int16Samples {
    const words = new Int16Samples(arena, samples.length / 2);
    words.load(samples);
    return words;
  }

  load(input: Float32Array, mirrored = false): void {
    const { re, im } = this;
    assert(input.length <= 2 * re.length, "The block is too long for the sixteen-bit buffer");
    this.gain = gainFor(highestPower(input));
    kernels.splitToWords(input, input.length / 2, this.gain, mirrored ? im : re, mirrored ? re : im);
  }

  /**
   * Converts, mixes and loads samples in one pass. Returns false if they need the care that floats allow: some are
   * missing, their level has a step, or one is `triggerDb` over their mean and may be an impulse.
   */
  loadShifted(
    window: SampleWindow,
    first: number,
    count: number,
    mixing: Mixing,
    triggerDb: number,
  ): boolean {
    assert(count <= this.re.length, "The block is too long for the sixteen-bit buffer");
    if (count < LEVEL_RUN_SAMPLES || !window.holds(first, count)) return false;
    window.readShifted(first, 0, firstRun, mixing.dc);
    this.gain = gainFor(meanPower(firstRun));
    levels.fill(0);
    for (let n = 0; n < count;) {
      const piece = window.contiguous(first + n, count - n);
      this.mixPiece(piece, n, wrapCycles(-mixing.frequency * (first + n - mixing.origin)), mixing);
      n += piece.length / 2;
    }
    const power = levels[0] / count;
    const isLevel = Math.abs(Math.log(power / WORD_LEVEL ** 2)) < Math.log(MAX_LEVEL_ERROR);
    return isLevel && levels[1] < fromDb(triggerDb) * power;
  }

  private mixPiece(piece: Samples, at: number, phase: number, { frequency, dc, mirrored }: Mixing): void {
    const { type, fullScale, zero } = encodingOf(piece);
    const re = (mirrored ? this.im : this.re).subarray(at);
    const im = (mirrored ? this.re : this.im).subarray(at);
    const zeroRe = zero + dc.re * fullScale;
    const zeroIm = zero + dc.im * fullScale;
    const gain = this.gain / fullScale;
    kernels.mixToWords(
      piece,
      type,
      piece.length / 2,
      zeroRe,
      zeroIm,
      gain,
      phase,
      -frequency,
      re,
      im,
      levels,
    );
  }
}

function gainFor(power: number): number {
  return WORD_LEVEL / Math.sqrt(power || 1);
}

function highestPower(samples: Float32Array): number {
  const spacing = Math.max(0, Math.floor((samples.length / 2 - LEVEL_RUN_SAMPLES) / (LEVEL_RUNS - 1)));
  let highest = 0;
  for (let run = 0; run < LEVEL_RUNS; run++) {
    highest = Math.max(highest, meanPower(slice(samples, run * spacing, LEVEL_RUN_SAMPLES)));
  }
  return highest;
}
