// The job of a steady run: matched filter ─▶ equaliser ─▶ phase fit ─▶ frame decoder, for the equal frames of one stretch.
import assert from "node:assert/strict";
import { memoise } from "../../../../common/memoise.js";
import { type KnownCarrier, fitKnownCarrier } from "../../../dsp/carrier/carrier-tracker.js";
import type { HarmonicTable } from "../../../dsp/carrier/harmonics.js";
import { type PhaseFit, PhaseFitter } from "../../../dsp/carrier/phase-fitter.js";
import type { Segments } from "../../../dsp/carrier/segments.js";
import { slice } from "../../../dsp/complex.js";
import type { FixedEqualiser } from "../../../dsp/equaliser/block-filter.js";
import type { StretchJob, StretchResult } from "../../../families/single-carrier/steady/steady-run.js";
import { StretchReader } from "../../../families/single-carrier/steady/stretch.js";
import { permanent } from "../../../kernels/arena.js";
import type { Task } from "../../../task.js";
import { dataSymbols, type DecodedFrame, task as decodeFrame } from "../decoding/frame-decoder.js";
import type { FollowedConstellation } from "../equalising/compression-tracker.js";
import type { FrameSettings } from "../equalising/frame-equaliser.js";
import { MAX_SEGMENTS, segmentsOf } from "../equalising/frame-layout.js";
import { dataPowerOf, descramble, detectorFor, forPhasePoints } from "../equalising/frame-steps.js";
import { carriesData, type DataFormat, FORMAT_OF_PLS, HEADER_SYMBOLS } from "../parameters.js";
import { measureHeader } from "../signalling/pl-header.js";

/** A header with less than this share of the usual SNR is damaged, missing, or of another format. */
const MIN_HEADER_SHARE = 0.4;
/** A header's SNR counts only up to this, since its own few symbols cannot tell more. */
const MAX_HEADER_SNR = 10;
/** A frame moves down by this many symbols as it is descrambled, or a kernel that overruns would spoil its own input. */
const DESCRAMBLING_SHIFT = 8;

export interface StretchWishes {
  maxIterations?: number;
  /** The MER is measured in one of this many frames. */
  measuredStride: number;
  /** Whether the first frame's symbols are wanted for the constellation diagram. */
  isShown: boolean;
}

export interface FramesJob extends StretchWishes {
  pls: number;
  inverted: boolean;
  scrambling: Uint8Array;
  equaliser?: FixedEqualiser;
  carrier: KnownCarrier;
  settings: FrameSettings;
  followed?: FollowedConstellation;
  /** The symbol rate, if the phases are wanted for the phase noise meter. */
  phasesAtRate?: number;
  /** Receives the baseband frames, `pitch` bytes apart. */
  output: Uint8Array;
  pitch: number;
}

export interface FramesResult extends StretchResult<DecodedFrame> {
  /** The noise's share of the power in the frames' headers. */
  noiseShare: number;
  /** That of the last frame that decoded. */
  fit?: PhaseFit;
  /** Symbols and their phases, by turns. */
  phasePoints: number[];
}

const workspace = memoise(() => ({
  phases: permanent.array(Float64Array, MAX_SEGMENTS + 1),
  fitter: new PhaseFitter(permanent, MAX_SEGMENTS),
}));

class StretchDecoder {
  private readonly reader: StretchReader;
  private readonly format: DataFormat;
  private readonly segments: Segments;
  private readonly harmonics: HarmonicTable;
  private readonly phasePoints: number[] = [];
  private noiseShares = 0;
  private fit?: PhaseFit;

  constructor(private readonly job: FramesJob & StretchJob) {
    const format = FORMAT_OF_PLS[job.pls];
    assert(format && carriesData(format), "A steady run takes only frames with data");
    this.format = format;
    this.reader = new StretchReader(job.stretch, job.equaliser);
    this.segments = segmentsOf(job.pls, true, job.settings.spacing);
    this.harmonics = detectorFor(format.modcod, job.settings.marginDb, job.settings.spacing === "fine");
  }

  decode(): FramesResult {
    const blocks: DecodedFrame[] = [];
    while (blocks.length < this.job.bounds.length - 1) {
      const frame = this.decodeOne(blocks.length);
      if (!frame) break;
      blocks.push(frame);
    }
    const { reader, noiseShares, fit, phasePoints } = this;
    return { blocks, timing: reader.timing, noiseShare: noiseShares / blocks.length, fit, phasePoints };
  }

  /** Returns undefined unless the frame decodes, and is followed by a header like its own. */
  private decodeOne(n: number): DecodedFrame | undefined {
    const { job, format, segments, harmonics } = this;
    const { fitter, phases } = workspace();
    const symbols = dataSymbols;
    const position = job.bounds[n];
    const headerNoise = this.read(position);
    if (headerNoise === undefined) return undefined;
    const power = dataPowerOf(symbols, format);
    const noisePower = power * job.settings.noiseShare;
    const amplitude = Math.sqrt(power - noisePower);
    const frame = { symbols, segments, harmonics, amplitude, noisePower };
    const fit = fitKnownCarrier(fitter, frame, position + segments.span / 2, job.carrier, phases);
    const decoded = fit && this.decodeFec(n, 1 / amplitude);
    if (!decoded?.fec.intact) return undefined;
    this.fit = fit;
    this.noiseShares += headerNoise / power;
    if (job.phasesAtRate)
      forPhasePoints(segments, format, job.phasesAtRate, (segment, symbol) =>
        this.phasePoints.push(position + symbol, phases[segment]),
      );
    return decoded;
  }

  /** Descrambles a frame, and returns the noise power in the next header. */
  private read(position: number): number | undefined {
    const { format } = this;
    const { inverted, scrambling, carrier, settings } = this.job;
    const symbols = slice(dataSymbols, DESCRAMBLING_SHIFT, format.length + HEADER_SYMBOLS);
    if (!this.reader.read(position, symbols)) return undefined;
    const tuning = { frequency: carrier.ramp.frequency, inverted };
    const { signalPower, noisePower } = measureHeader(
      slice(symbols, format.length, HEADER_SYMBOLS),
      format,
      tuning,
    );
    const usualSnr = Math.min(MAX_HEADER_SNR, 1 / settings.noiseShare - 1);
    if (!(signalPower > MIN_HEADER_SHARE * usualSnr * noisePower)) return undefined;
    descramble(symbols, { format, next: format, inverted }, scrambling, dataSymbols);
    return noisePower;
  }

  private decodeFec(n: number, gain: number): DecodedFrame {
    const { pls, settings, followed, output, pitch, isShown, measuredStride, maxIterations } = this.job;
    return decodeFrame.run({
      pls,
      corrections: { gain, spacing: settings.spacing, followed },
      symbols: dataSymbols,
      phases: workspace().phases,
      output: output.subarray(n * pitch),
      isShown: isShown && n === 0,
      isMeasured: n % measuredStride === 0,
      maxIterations,
    });
  }
}

export const task: Task<FramesJob & StretchJob, FramesResult> = {
  module: "standards/dvb-s2/steady/stretch-decoder",
  run: (job) => new StretchDecoder(job).decode(),
};
