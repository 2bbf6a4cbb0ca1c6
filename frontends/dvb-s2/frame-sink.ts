import { parseBasebandHeader } from "../../demux/baseband/header.js";
import type { FrontEndEvent, FrontEndHost, Reading } from "../contract.js";
import { toDb } from "../dsp/maths.js";
import { fecCounters, FRAME_BITS } from "../fec/dvb-frame-code.js";
import type { Arena } from "../kernels/arena.js";
import { type DecodedFrame, task as decodeFrame } from "./frame-decoder.js";
import type { Equalised } from "./frame-equaliser.js";
import { MOST_SEGMENTS } from "./frame-layout.js";
import {
  carriesData,
  type DataFormat,
  type FrameFormat,
  HEADER_SYMBOLS,
  LONGEST_FRAME,
  modcodName,
  requiredSnrDb,
} from "./parameters.js";
import { type CarrierFacts, Signalling } from "./signalling.js";

const SHOWING_SECONDS = 0.5;

/** The memory of one frame on its way through a decoding job. */
export interface FrameBuffers {
  symbols: Float32Array;
  phases: Float64Array;
  output: Uint8Array;
}

export interface FrameFacts extends CarrierFacts {
  equalised: Equalised;
  format: FrameFormat;
  seconds: number;
  frequencyOffsetHz: number;
  /** The first data frame of a lock. */
  first: boolean;
}

/** Hands equalised frames to the decoder, and turns what comes back into events. It outlives any one lock. */
export class FrameSink {
  private readonly signalling: Signalling;
  private readonly spare: FrameBuffers[] = [];
  private readonly headerErrors = { total: 0, frames: 0 };
  private afterGap = false;
  private shownAt = -Infinity;

  constructor(
    private readonly arena: Arena,
    private readonly host: FrontEndHost,
    private readonly goldCode: number,
  ) {
    this.signalling = new Signalling(goldCode);
  }

  buffers(): FrameBuffers {
    return (
      this.spare.pop() ?? {
        symbols: this.arena.complex(LONGEST_FRAME + HEADER_SYMBOLS),
        phases: this.arena.array(Float64Array, MOST_SEGMENTS + 1),
        output: this.arena.array(Uint8Array, FRAME_BITS.normal / 8),
      }
    );
  }

  submit(buffers: FrameBuffers, facts: FrameFacts): void {
    const { format } = facts;
    const { gain, headerErrorRatio } = facts.equalised;
    this.headerErrors.total += headerErrorRatio;
    this.headerErrors.frames++;
    if (!carriesData(format)) {
      this.spare.push(buffers);
      this.host.emit(reading(facts, headerErrorRatio, { dummyFrames: 1 }));
      return;
    }
    const isShown = facts.seconds - this.shownAt >= SHOWING_SECONDS;
    if (isShown) this.shownAt = facts.seconds;
    this.host.offload(decodeFrame, { pls: format.pls, gain, isShown, ...buffers }, (decoded) => {
      const events = this.eventsOf(format, facts, decoded, buffers.output);
      this.spare.push(buffers);
      return events;
    });
  }

  /** Why no frame decoded, if any was found. */
  explain(): string | undefined {
    if (this.headerErrors.frames === 0) return undefined;
    const snrDb = -toDb(this.headerErrors.total / this.headerErrors.frames);
    const easiest = this.signalling.seen.toSorted((a, b) => requiredSnrDb(a) - requiredSnrDb(b)).at(0);
    if (!easiest)
      return `A DVB-S2 carrier was found at ${snrDb.toFixed(1)} dB, but it sent only dummy frames.`;
    const found = `DVB-S2 ${modcodName(easiest.modcod)} was found at ${snrDb.toFixed(1)} dB`;
    const needed = requiredSnrDb(easiest);
    if (snrDb < needed + 1) return `${found}, and it needs ${needed.toFixed(1)} dB and a little margin.`;
    return `${found}, but no frame decoded with Gold code ${this.goldCode}. Give the carrier's own with --gold or --gold-root.`;
  }

  private eventsOf(
    format: DataFormat,
    facts: FrameFacts,
    decoded: DecodedFrame,
    output: Uint8Array,
  ): FrontEndEvent[] {
    const { intact } = decoded.fec;
    const frame = intact ? output.slice(0, decoded.frameBytes) : undefined;
    if (facts.first) this.signalling.reset();
    const errorRatio = decoded.errorRatio ?? facts.equalised.headerErrorRatio;
    const events: FrontEndEvent[] = [
      ...this.signalling.note(format, frame && parseBasebandHeader(frame), facts),
      { ...reading(facts, errorRatio, fecCounters(decoded.fec)), constellation: decoded.constellation },
    ];
    if (frame) events.push({ type: "baseband", frame, afterGap: this.afterGap || facts.first });
    this.afterGap = !intact;
    return events;
  }
}

function reading(
  { format, seconds, frequencyOffsetHz }: FrameFacts,
  ratio: number,
  counters: Record<string, number>,
): Reading {
  return {
    type: "reading",
    seconds,
    frequencyOffsetHz,
    modulationError: { ratio, symbols: format.length },
    counters,
  };
}
