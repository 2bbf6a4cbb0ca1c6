import {
  type FrequencyRange,
  PreambleDetector,
  type Detection,
} from "../../../families/burst/preamble-detector.js";
import { qpskOf } from "../../../families/burst/pulse-writer.js";
import { slice } from "../../../dsp/complex.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { BurstBuilder } from "../burst-builder.js";
import { type Residual, SAMPLES_PER_CHIP } from "./residual.js";
import { golayStages, signatureBits } from "../sequences.js";

const SEGMENT_SYMBOLS = 8;
/** False-alarm probabilities at one time and frequency: for a decoding attempt, and for counting a burst as lost. */
const FALSE_ALARM = 1e-7;
const SURE_FALSE_ALARM = 1e-13;
/** The conjugates of 1, j, −1 and −j. */
const CONJUGATES = [
  [1, 0],
  [0, -1],
  [-1, 0],
  [0, 1],
];

export interface PreambleDetection extends Detection {
  signature: number;
  isSure: boolean;
}

/** Despreads s2 at every position, and detects each signature s1 in the result (TS 102 721-3 clause 7.2). */
export class PreambleSearch {
  private readonly detectors: PreambleDetector[];
  private readonly symbolSamples: number;

  constructor(
    arena: Arena,
    private readonly residual: Residual,
    private readonly builder: BurstBuilder,
  ) {
    this.symbolSamples = SAMPLES_PER_CHIP * builder.symbolChips;
    this.detectors = builder.network.signatures.map(
      (number) =>
        new PreambleDetector(arena, qpskOf(signatureBits(number)), this.symbolSamples, SEGMENT_SYMBOLS),
    );
  }

  /** The preambles that start at `count` positions from `first` on. */
  find(first: number, count: number, frequencies: FrequencyRange, only?: number): PreambleDetection[] {
    return Arena.scoped((arena) => {
      const symbols = this.despread(arena, first - 1, count + this.detectors[0].span + 1);
      return this.detectors.flatMap((detector, signature) =>
        (signature === (only ?? signature) ? detector.find(symbols, frequencies, FALSE_ALARM) : []).map(
          (detection) => ({
            ...detection,
            position: first - 1 + detection.position,
            signature,
            isSure: detection.coherence > detector.threshold(SURE_FALSE_ALARM),
          }),
        ),
      );
    });
  }

  /** The efficient Golay correlator: it has the generator's stages, so its cost grows with the logarithm of the length. */
  private despread(arena: Arena, first: number, count: number): Float32Array {
    let length = count + this.symbolSamples;
    const a = arena.complex(length);
    let b = arena.complex(length);
    let spare = arena.complex(length);
    this.residual.samples.copyTo(first, a);
    kernels.copyComplex(a, length, b);
    for (const { delay, phase } of golayStages(this.builder.symbolChips)) {
      const [re, im] = CONJUGATES[phase];
      const later = b.subarray(2 * SAMPLES_PER_CHIP * delay);
      length -= SAMPLES_PER_CHIP * delay;
      kernels.addScaled(a, later, -re, -im, length, spare);
      kernels.addScaled(a, later, re, im, length, a);
      [b, spare] = [spare, b];
    }
    return slice(this.builder.golay === 1 ? a : b, 0, count);
  }
}
