import { memoise } from "../../../../common/memoise.js";
import {
  CarrierTracker,
  type EndFrequencies,
  type TrackedFrame,
} from "../../../dsp/carrier/carrier-tracker.js";
import { HarmonicTable } from "../../../dsp/carrier/harmonics.js";
import type { FrameSymbols } from "../../../dsp/carrier/phase-fitter.js";
import { PHASE_POINT_SECONDS, PhaseNoiseMeter } from "../../../dsp/carrier/phase-noise-meter.js";
import type { SegmentSpacing } from "../../../dsp/carrier/segments.js";
import { coherentCount, meanPower, slice } from "../../../dsp/complex.js";
import { clamp, fromDb, range, toDb } from "../../../../common/maths.js";
import { FRAME_BITS } from "../../../fec/frames/frame-code.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { constellationOf } from "../decoding/mapping.js";
import { HEADER_SYMBOLS, LONGEST_FRAME, type Modcod, MODCODS, SLOT_SYMBOLS } from "../parameters.js";
import { headerFrequencyVariance, headerRotations } from "../signalling/pl-header.js";
import type { PlFrame } from "../sync/frame-synchroniser.js";
import { MAX_SEGMENTS, segmentsOf } from "./frame-layout.js";

const NOISE_AVERAGING_FRAMES = 16;
/** Two headers measure the noise to 7.5 %, so a change by more than this factor is a real one. */
const NOISE_STEP_FACTOR = 1.4;
/** The noise estimate is limited to SNRs of −6 to 50 dB. Below, it is unreliable, and above, it makes no difference. */
const NOISE_SHARE_LIMITS = [1e-5, 0.8] as const;
/** Phase detectors are built for a threshold and two such steps above it. One built for too high an SNR misleads. */
const DETECTOR_STEP_DB = 3;
/** This far above its threshold, a frame can spare the hundredths of a decibel that sparse segments cost. */
const SPARSE_MARGIN_DB = 1;
/** At any usable SNR, more than this share of an unmodulated slot's energy is in its mean. */
const UNMODULATED_SHARE = 0.1;

const detectorsOf = memoise((modcod: Modcod) =>
  memoise((steps: number) => {
    const snrDb = modcod.thresholdDb + 0.5 + steps * DETECTOR_STEP_DB;
    return new HarmonicTable(constellationOf(modcod), fromDb(-snrDb));
  }),
);

/** Under strong phase noise, a detector for too low an SNR lets the phase slip, so it is matched to a decibel. */
function detectorFor(modcod: Modcod, marginDb: number, isFine: boolean): HarmonicTable {
  const steps = isFine
    ? Math.floor(marginDb) / DETECTOR_STEP_DB
    : Math.floor((marginDb - 1) / DETECTOR_STEP_DB);
  return detectorsOf(modcod)(clamp(steps, 0, 2));
}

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

/** Descrambles a frame (EN 302 307-1 clause 5.5.4), sets its gain by a feed-forward AGC, and recovers its phase. */
export class FrameEqualiser {
  readonly phaseNoiseMeter = new PhaseNoiseMeter();
  private measuredUntil = 0;
  private readonly tracker: CarrierTracker;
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
    descramble(frame, scrambling, symbols);
    if (!format.modcod && !(format.kind === "dummy" && isUnmodulated(frame, symbols)))
      return {
        gain: 1,
        spacing: "plain",
        headerErrorRatio,
        frequency: this.tracker.frequency ?? header.frequency,
      };
    // Headers and pilots are left out of the power: some transmitters send them at the outer ring's level.
    const { bounds, known, count } = segmentsOf(format.pls, false, "plain");
    const power =
      (format.modcod
        ? kernels.dataPower(symbols, bounds, known, count)
        : meanPower(slice(symbols, 0, format.length))) || 1;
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
    return { frequency: tracked.frequency, spacing: tracked.segments.spacing };
  }

  private measurePhaseNoise(
    { header, next }: PlFrame,
    { segments, frequency }: TrackedFrame,
    phases: Float64Array,
  ): void {
    const { phaseNoiseMeter, symbolRate } = this;
    const { bounds, count, stepSymbols } = segments;
    // A frame that lost samples has a step in its phase.
    if (!next || header.position !== this.measuredUntil) phaseNoiseMeter.interrupt();
    if (!next || !phaseNoiseMeter.isDue(header.position / symbolRate, header.format.length / symbolRate))
      return;
    const stride = Math.ceil((PHASE_POINT_SECONDS * symbolRate) / stepSymbols);
    for (let s = 0; s < count && bounds[s] < header.format.length; s += stride)
      phaseNoiseMeter.add((header.position + bounds[s]) / symbolRate, phases[s], frequency * symbolRate);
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

function descramble({ header, next, symbols }: PlFrame, scrambling: Uint8Array, output: Float32Array): void {
  const undo = (first: number, count: number, rotations: Uint8Array): void => {
    const input = slice(symbols, first, count);
    kernels.derotateQuadrants(input, count, rotations, Number(header.inverted), slice(output, first, count));
  };
  const { pls, length } = header.format;
  undo(0, HEADER_SYMBOLS, headerRotations(pls));
  undo(HEADER_SYMBOLS, length - HEADER_SYMBOLS, scrambling);
  if (next) undo(length, HEADER_SYMBOLS, headerRotations(next.format.pls));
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
