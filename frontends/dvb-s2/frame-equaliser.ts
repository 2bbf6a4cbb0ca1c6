import { memoise } from "../../demux/memoise.js";
import { CarrierTracker } from "../dsp/carrier/carrier-tracker.js";
import { HarmonicTable } from "../dsp/carrier/harmonics.js";
import { meanPower, slice } from "../dsp/complex.js";
import { clamp, fromDb, toDb } from "../dsp/maths.js";
import type { CodeRate } from "../fec/dvb-frame-code.js";
import type { Arena } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";
import { MOST_SEGMENTS, segmentsOf } from "./frame-layout.js";
import type { PlFrame } from "./frame-synchroniser.js";
import { constellationOf } from "./mapping.js";
import { HEADER_SYMBOLS, MODCODS, type Modulation } from "./parameters.js";
import { headerFrequencyVariance, headerTurns } from "./pl-header.js";

const NOISE_AVERAGING_FRAMES = 16;
/** Two headers measure the noise to 7.5 %, so a change by more than this factor is a real one. */
const NOISE_STEP_FACTOR = 1.4;
/** From −6 to 50 dB: beyond these, a noise estimate is not believed or not needed. */
const NOISE_SHARE_LIMITS = [1e-5, 0.8] as const;
/** Phase detectors are built for a threshold and two such steps above it. One that expects too much misleads. */
const DETECTOR_STEP_DB = 3;

const harmonicsOf = memoise(
  (modulation: Modulation, rate: CodeRate, snrDb: number) =>
    new HarmonicTable(constellationOf(modulation, rate), fromDb(-snrDb)),
);

export interface Equalised {
  /** Scales the data to unit power. */
  gain: number;
  /** Noise over signal, as this frame's headers show it. */
  headerErrorRatio: number;
  /** In cycles a symbol, with the spectrum the right way up. */
  frequency: number;
}

/** Descrambles a frame, and finds its level and its carrier's phase. */
export class FrameEqualiser {
  private readonly tracker: CarrierTracker;
  /** Per modulation, as a transmitter may send each at its own level. A share is unmoved by the radio's gain. */
  private readonly noiseShares = new Map<Modulation | undefined, { mean: number; frames: number }>();

  constructor(
    arena: Arena,
    symbolRate: number,
    private readonly scrambling: Uint8Array,
  ) {
    this.tracker = new CarrierTracker(arena, MOST_SEGMENTS, symbolRate);
  }

  /** Writes the descrambled `symbols`, and the `phases` at their segments' bounds. */
  equalise(frame: PlFrame, symbols: Float32Array, phases: Float64Array): Equalised {
    const { header, next = header } = frame;
    const { format } = header;
    this.descramble(frame, symbols);
    const power = meanPower(slice(symbols, 0, format.length)) || 1;
    const headerNoise = (header.noisePower + next.noisePower) / 2;
    const noisePower = power * this.averageNoiseShare(format.modcod?.modulation, headerNoise / power);
    const snr = power / noisePower - 1;
    const amplitude = Math.sqrt(power - noisePower);
    const { modulation, rate, thresholdDb } = format.modcod ?? MODCODS[0];
    const detectorSteps = clamp(Math.floor((toDb(snr) - thresholdDb - 1) / DETECTOR_STEP_DB), 0, 2);
    const harmonics = harmonicsOf(modulation, rate, thresholdDb + 0.5 + detectorSteps * DETECTOR_STEP_DB);
    const segments = segmentsOf(format.pls, frame.next !== undefined);
    const variance = headerFrequencyVariance(snr) * (frame.next ? 1 : 2);
    const ends = { first: header.frequency, last: next.frequency, variance };
    const frequency = this.tracker.track(
      { symbols, segments, harmonics, amplitude, noisePower },
      header.position,
      ends,
      phases,
    );
    return {
      gain: 1 / amplitude,
      frequency,
      headerErrorRatio: (2 * headerNoise) / (header.signalPower + next.signalPower),
    };
  }

  private descramble({ header, next, symbols }: PlFrame, output: Float32Array): void {
    const undo = (first: number, count: number, turns: Uint8Array): void =>
      kernels.undoQuarterTurns(
        slice(symbols, first, count),
        count,
        turns,
        Number(header.inverted),
        slice(output, first, count),
      );
    const { pls, length } = header.format;
    undo(0, HEADER_SYMBOLS, headerTurns(pls));
    undo(HEADER_SYMBOLS, length - HEADER_SYMBOLS, this.scrambling);
    if (next) undo(length, HEADER_SYMBOLS, headerTurns(next.format.pls));
  }

  private averageNoiseShare(modulation: Modulation | undefined, measured: number): number {
    const share = clamp(measured, ...NOISE_SHARE_LIMITS);
    const average = this.noiseShares.get(modulation) ?? { mean: share, frames: 0 };
    const stepped = Math.max(share / average.mean, average.mean / share) > NOISE_STEP_FACTOR;
    average.frames = stepped ? 1 : Math.min(NOISE_AVERAGING_FRAMES, average.frames + 1);
    average.mean += (share - average.mean) / average.frames;
    this.noiseShares.set(modulation, average);
    return average.mean;
  }
}
