import {
  CarrierTracker,
  type EndFrequencies,
  type TrackedFrame,
} from "../../../dsp/carrier/carrier-tracker.js";
import type { FrameSymbols } from "../../../dsp/carrier/phase-fitter.js";
import { PhaseNoiseMeter } from "../../../dsp/carrier/phase-noise-meter.js";
import type { SegmentSpacing } from "../../../dsp/carrier/segments.js";
import { coherentCount, meanPower, slice } from "../../../dsp/complex.js";
import { clamp, range, toDb } from "../../../../common/maths.js";
import { FRAME_BITS } from "../../../fec/frames/frame-code.js";
import type { Arena } from "../../../kernels/arena.js";
import { HEADER_SYMBOLS, LONGEST_FRAME, MODCODS, SLOT_SYMBOLS } from "../parameters.js";
import { headerFrequencyVariance } from "../signalling/pl-header.js";
import type { PlFrame } from "../sync/frame-synchroniser.js";
import { MAX_SEGMENTS, segmentsOf } from "./frame-layout.js";
import { dataPowerOf, descramble, detectorFor, forPhasePoints } from "./frame-steps.js";

const NOISE_AVERAGING_FRAMES = 16;
/** Two headers measure the noise to 7.5 %, so a change by more than this factor is a real one. */
const NOISE_STEP_FACTOR = 1.4;
/** The noise estimate is limited to SNRs of −6 to 50 dB. Below, it is unreliable, and above, it makes no difference. */
const NOISE_SHARE_LIMITS = [1e-5, 0.8] as const;
/** This far above its threshold, a frame can spare the hundredths of a decibel that sparse segments cost. */
const SPARSE_MARGIN_DB = 1;
/** At any usable SNR, more than this share of an unmodulated slot's energy is in its mean. */
const UNMODULATED_SHARE = 0.1;

/** The memory of one frame on its way through a decoding job. */
export interface FrameBuffers {
  /** The symbols after descrambling. */
  symbols: Float32Array;
  /** The carrier's phase at the segments' bounds. */
  phases: Float64Array;
  output: Uint8Array;
}

export function frameBuffers(arena: Arena): FrameBuffers {
  return {
    symbols: arena.complex(LONGEST_FRAME + HEADER_SYMBOLS),
    phases: arena.array(Float64Array, MAX_SEGMENTS + 1),
    output: arena.array(Uint8Array, FRAME_BITS.normal / 8),
  };
}

export interface EqualisedFrame {
  /** The AGC gain that scales the data to unit power. */
  gain: number;
  /** That of the segments whose phases were written. */
  spacing: SegmentSpacing;
  /** Noise over signal, as this frame's headers show it. */
  headerErrorRatio: number;
  /** The CFO in cycles a symbol, with any spectral inversion undone. */
  frequency: number;
}

/** The choices that were made for a frame. They serve the frames after it for as long as the signal stays the same. */
export interface FrameSettings {
  /** The noise's share of the power. */
  noiseShare: number;
  marginDb: number;
  spacing: SegmentSpacing;
}

/** Descrambles a frame, sets its gain by a feed-forward AGC, and recovers its phase. */
export class FrameEqualiser {
  readonly phaseNoiseMeter = new PhaseNoiseMeter();
  private measuredUntil = 0;
  readonly tracker: CarrierTracker;
  /** Undefined unless the last frame was tracked. */
  last?: FrameSettings;
  /** The noise's share of the power, which the radio's gain does not change. Each constellation may have its own level. */
  private readonly noiseShares = new Map<string | undefined, { mean: number; frames: number }>();

  constructor(
    arena: Arena,
    private readonly symbolRate: number,
  ) {
    this.tracker = new CarrierTracker(arena, MAX_SEGMENTS, symbolRate);
  }

  equalise(frame: PlFrame, scrambling: Uint8Array, { symbols, phases }: FrameBuffers): EqualisedFrame {
    const { header, next = header } = frame;
    const { format } = header;
    const headerNoise = (header.noisePower + next.noisePower) / 2;
    const headerErrorRatio = (2 * headerNoise) / (header.signalPower + next.signalPower);
    descramble(
      frame.symbols,
      { format, next: frame.next?.format, inverted: header.inverted },
      scrambling,
      symbols,
    );
    this.last = undefined;
    if (!format.modcod && !(format.kind === "dummy" && isUnmodulated(frame, symbols)))
      return {
        gain: 1,
        spacing: "plain",
        headerErrorRatio,
        frequency: this.tracker.frequency ?? header.frequency,
      };
    const power =
      (format.modcod ? dataPowerOf(symbols, format) : meanPower(slice(symbols, 0, format.length))) || 1;
    const noisePower = power * this.averageNoiseShare(format.modcod?.shape, headerNoise / power);
    const snr = power / noisePower - 1;
    const amplitude = Math.sqrt(power - noisePower);
    const variance = headerFrequencyVariance(snr) * (frame.next ? 1 : 2);
    const ends = { first: header.frequency, last: next.frequency, variance };
    const { frequency, spacing } = this.track(frame, { symbols, amplitude, noisePower }, ends, phases);
    return { gain: 1 / amplitude, spacing, headerErrorRatio, frequency };
  }

  /** A frame that shows strong phase noise for the first time is tracked again, in fine segments. */
  private track(
    frame: PlFrame,
    levelled: Omit<FrameSymbols, "segments" | "harmonics">,
    ends: EndFrequencies,
    phases: Float64Array,
  ): Pick<EqualisedFrame, "frequency" | "spacing"> {
    const { tracker } = this;
    const { format, position } = frame.header;
    const isFine = tracker.needsFineSegments;
    const isClosed = frame.next !== undefined;
    const segments = segmentsOf(format.pls, isClosed, isFine ? "fine" : "plain");
    const { symbols, amplitude, noisePower } = levelled;
    const modcod = format.modcod ?? MODCODS[0];
    const marginDb = toDb(amplitude ** 2 / noisePower) - modcod.thresholdDb;
    const harmonics = detectorFor(modcod, marginDb, isFine);
    const sparse = marginDb >= SPARSE_MARGIN_DB ? segmentsOf(format.pls, isClosed, "sparse") : undefined;
    const tracked = tracker.track(
      { symbols, segments, harmonics, amplitude, noisePower },
      position,
      ends,
      phases,
      sparse,
    );
    if (!isFine && this.tracker.needsFineSegments) return this.track(frame, levelled, ends, phases);
    this.measurePhaseNoise(frame, tracked, phases);
    const noiseShare = noisePower / (noisePower + amplitude ** 2);
    this.last = { noiseShare, marginDb, spacing: tracked.segments.spacing };
    return { frequency: tracked.frequency, spacing: tracked.segments.spacing };
  }

  private measurePhaseNoise(
    { header, next }: PlFrame,
    { segments, frequency }: TrackedFrame,
    phases: Float64Array,
  ): void {
    const { phaseNoiseMeter, symbolRate } = this;
    // A frame that lost samples has a step in its phase.
    if (!next || header.position !== this.measuredUntil) phaseNoiseMeter.interrupt();
    if (!next || !phaseNoiseMeter.isDue(header.position / symbolRate, header.format.length / symbolRate))
      return;
    forPhasePoints(segments, header.format, symbolRate, (segment, symbol) =>
      phaseNoiseMeter.add((header.position + symbol) / symbolRate, phases[segment], frequency * symbolRate),
    );
    this.measuredUntil = next.position;
  }

  private averageNoiseShare(shape: string | undefined, measured: number): number {
    const share = clamp(measured, ...NOISE_SHARE_LIMITS);
    const average = this.noiseShares.get(shape) ?? { mean: share, frames: 0 };
    const stepped = Math.max(share / average.mean, average.mean / share) > NOISE_STEP_FACTOR;
    average.frames = stepped ? 1 : Math.min(NOISE_AVERAGING_FRAMES, average.frames + 1);
    average.mean += (share - average.mean) / average.frames;
    this.noiseShares.set(shape, average);
    return average.mean;
  }
}

/** S2X lets a dummy frame (clause 5.5.1) carry any symbols. Only an unmodulated one gives the carrier's phase. */
function isUnmodulated({ header }: PlFrame, symbols: Float32Array): boolean {
  const shares = range(1, header.format.slots).map((slot) => {
    const values = slice(symbols, slot * SLOT_SYMBOLS, SLOT_SYMBOLS);
    // The search's frequency is seldom so far off that a slot rotates by half a cycle.
    return coherentCount(values) / SLOT_SYMBOLS;
  });
  return shares.reduce((total, share) => total + share) > UNMODULATED_SHARE * shares.length;
}
