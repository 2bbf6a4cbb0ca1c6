import { parseBasebandHeader } from "../../../../demux/baseband/header.js";
import type { ConstellationPoints, FrontEndEvent, FrontEndHost, Reading } from "../../../contract.js";
import { WEAK_SIGNAL_REMEDY } from "../../../remedies.js";
import { addCounts } from "../../../../common/counters.js";
import { best, toDb } from "../../../../common/maths.js";
import { JobQueue } from "../../../families/job-queue.js";
import { fecCounters } from "../../../fec/frames/frame-code.js";
import type { Arena } from "../../../kernels/arena.js";
import { type FrameBuffers, frameBuffers } from "../equalising/frame-equaliser.js";
import { carriesData, type DataFormat, type FrameFormat } from "../parameters.js";
import { type CarrierFacts, Signalling } from "../signalling/description.js";
import type { StretchWishes } from "../steady/stretch-decoder.js";
import { inWords, type Undecoded } from "../signalling/undecoded.js";
import { type DecodedFrame, type FrameCorrections, task as decodeFrame } from "./frame-decoder.js";

const SHOWING_SECONDS = 0.5;
/** A fast carrier's MER is measured on one frame in this time, which still gives it to 0.06 dB in a tenth of a second. */
const MEASURING_SECONDS = 0.004;
/** This many frames are all measured first, so that a short recording has a true MER too. */
const MIN_MEASURED_FRAMES = 50;

export interface FrameFacts extends CarrierFacts {
  symbols: number;
  seconds: number;
  frequencyOffsetHz: number;
  /** Noise over signal, as the frame's known symbols show it. */
  headerErrorRatio: number;
  /** Whether no data frame of this lock came before. */
  first: boolean;
}

/** Hands equalised frames to the decoder, and turns what comes back into events. It outlives any one lock. */
export class FrameSink {
  /** Whether the last frame had strong phase noise. */
  hasPhaseNoise = false;
  private signalling = new Signalling();
  readonly jobs: JobQueue<FrameBuffers>;
  private readonly headerErrors = { total: 0, frames: 0 };
  private undecoded: readonly Undecoded[] = [];
  private afterGap = false;
  private shownAt = -Infinity;
  /** The last frame whose MER was asked for, and the last that was measured. */
  private measured?: { format: DataFormat; seconds: number };
  private errorRatio?: number;

  constructor(
    arena: Arena,
    private readonly host: FrontEndHost,
    private readonly givenGoldCode?: number,
  ) {
    this.jobs = new JobQueue(arena, host, () => frameBuffers(arena));
  }

  submit(format: FrameFormat, buffers: FrameBuffers, corrections: FrameCorrections, facts: FrameFacts): void {
    if (!carriesData(format)) {
      this.jobs.returnBuffers(buffers);
      return this.countUndecoded(format.kind, facts);
    }
    this.noteHeader(facts);
    const isShown = this.isShownAt(facts.seconds);
    const isMeasured =
      this.headerErrors.frames <= MIN_MEASURED_FRAMES ||
      format !== this.measured?.format ||
      facts.seconds - this.measured.seconds >= MEASURING_SECONDS;
    if (isMeasured) this.measured = { format, seconds: facts.seconds };
    const { symbols, phases, output } = buffers;
    const { maxIterations } = this.host;
    const job = { pls: format.pls, corrections, symbols, phases, output, isShown, isMeasured, maxIterations };
    const deliver = (decoded: DecodedFrame): FrontEndEvent[] => {
      if (isMeasured) this.errorRatio = decoded.errorRatio;
      return this.eventsOf(format, facts, decoded, output);
    };
    this.jobs.submit({ task: decodeFrame, job, buffers, deliver });
  }

  /** What a steady run's job should measure and show of the frames from this time on. */
  wishesAt(seconds: number, frameSeconds: number): StretchWishes {
    const measuredStride = Math.ceil(MEASURING_SECONDS / frameSeconds);
    return { isShown: this.isShownAt(seconds), measuredStride, maxIterations: this.host.maxIterations };
  }

  /** The events of frames that a steady run has decoded. They are all intact, and make one reading. */
  eventsOfStretch(
    format: DataFormat,
    facts: FrameFacts,
    frames: DecodedFrame[],
    outputOf: (frame: number) => Uint8Array,
  ): FrontEndEvent[] {
    const events: FrontEndEvent[] = [];
    const counters = {};
    const ratios = frames.flatMap(({ errorRatio }) => errorRatio ?? []);
    frames.forEach(({ fec, frameBytes }, n) => {
      const frame = outputOf(n).slice(0, frameBytes);
      events.push(...this.signalling.note(format, parseBasebandHeader(frame), facts));
      events.push({ type: "baseband", frame, afterGap: this.afterGap });
      this.afterGap = false;
      addCounts(counters, fecCounters(fec));
    });
    if (ratios.length > 0) this.errorRatio = ratios.reduce((a, b) => a + b) / ratios.length;
    const errorRatio = this.errorRatio ?? facts.headerErrorRatio;
    return [...events, reading(facts, errorRatio, counters, frames[0].constellation)];
  }

  /** Counts a frame that gives no data. If the carrier has data frames too, the next of those reports its signalling. */
  countUndecoded(kind: FrameFormat["kind"] | Undecoded["kind"], facts: FrameFacts): void {
    this.noteHeader(facts);
    if (facts.first && facts.undecoded.length > 0 && facts.undecoded !== this.undecoded)
      this.host.emit(new Signalling().describe(facts));
    this.undecoded = facts.undecoded;
    const counter = kind === "superFrame" ? "superFrames" : `${kind}Frames`;
    this.host.emit(reading(facts, facts.headerErrorRatio, { [counter]: 1 }));
  }

  /** Says why no frame decoded, or returns undefined if none was found. */
  explain(): string | undefined {
    if (this.headerErrors.frames === 0) return undefined;
    const snrDb = -toDb(this.headerErrors.total / this.headerErrors.frames);
    const at = `at ${snrDb.toFixed(1)} dB`;
    const modcods = this.signalling.seen.map(({ modcod }) => modcod);
    if (modcods.length === 0 && this.undecoded.length > 0)
      return `A DVB-S2X carrier was found ${at}. It sends ${inWords(this.undecoded)}, which settop does not decode.`;
    if (modcods.length === 0) return `A DVB-S2 carrier was found ${at}, but it sent only dummy frames.`;
    const { name, thresholdDb } = best(modcods, (modcod) => -modcod.thresholdDb);
    const found = `DVB-S2 ${name} was found ${at}`;
    if (snrDb < thresholdDb + 1)
      return `${found}, and it needs ${thresholdDb.toFixed(1)} dB and a little margin. ${WEAK_SIGNAL_REMEDY}`;
    if (this.hasPhaseNoise)
      return `${found}, but its phase noise is too strong for this symbol rate. Use an LNB or a tuner with a better oscillator.`;
    const tried =
      this.givenGoldCode === undefined ? "any default Gold code" : `Gold code ${this.givenGoldCode}`;
    return `${found}, but no frame decoded with ${tried}. Give the carrier's own with --gold or --gold-root.`;
  }

  private isShownAt(seconds: number): boolean {
    const isShown = seconds - this.shownAt >= SHOWING_SECONDS;
    if (isShown) this.shownAt = seconds;
    return isShown;
  }

  private noteHeader({ headerErrorRatio }: FrameFacts): void {
    this.headerErrors.total += headerErrorRatio;
    this.headerErrors.frames++;
  }

  private eventsOf(
    format: DataFormat,
    facts: FrameFacts,
    decoded: DecodedFrame,
    output: Uint8Array,
  ): FrontEndEvent[] {
    const { intact } = decoded.fec;
    const frame = intact ? output.slice(0, decoded.frameBytes) : undefined;
    if (facts.first) this.signalling = new Signalling();
    const errorRatio = (intact ? this.errorRatio : undefined) ?? facts.headerErrorRatio;
    const events: FrontEndEvent[] = [
      ...this.signalling.note(format, frame && parseBasebandHeader(frame), facts),
      reading(facts, errorRatio, fecCounters(decoded.fec), decoded.constellation),
    ];
    if (frame) events.push({ type: "baseband", frame, afterGap: this.afterGap || facts.first });
    this.afterGap = !intact;
    return events;
  }
}

function reading(
  { symbols, seconds, frequencyOffsetHz }: FrameFacts,
  ratio: number,
  counters: Record<string, number>,
  constellation?: ConstellationPoints,
): Reading {
  return {
    type: "reading",
    seconds,
    frequencyOffsetHz,
    modulationError: { ratio, symbols },
    counters,
    constellation,
  };
}
