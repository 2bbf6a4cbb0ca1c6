import { codecOf } from "../../demux/si/codecs.js";
import type { Pmt } from "../../demux/si/tables/pmt.js";
import { UNKNOWN_TO_FFMPEG } from "../sinks/recording/ffmpeg-arguments.js";
import { CAUSE, type Cause } from "./coverage.js";
import type { ContentSettings } from "./options.js";
import { trackTables } from "./track-stream.js";

const MAX_DECODED = { video: 1, audio: 8 };

export interface TrackPlan {
  pid: number;
  kind: "video" | "audio";
  codec: string;
  tables: Uint8Array;
  /** Why it is never decoded. */
  skipped?: Cause;
}

/** Lists a service's pictures and sound, and chooses which of them to decode. */
export function planTracks(pmt: Pmt, { contentAudio }: ContentSettings): TrackPlan[] {
  const plans = new Map<number, TrackPlan>();
  const decoded = { video: 0, audio: 0 };
  const causeOf = (kind: TrackPlan["kind"], codec: string): Cause | undefined => {
    if (UNKNOWN_TO_FFMPEG.includes(codec)) return CAUSE.codec;
    if (kind === "audio" && contentAudio === "first" && decoded.audio > 0) return CAUSE.otherSound;
    return decoded[kind]++ < MAX_DECODED[kind] ? undefined : CAUSE.tooMany;
  };
  for (const stream of pmt.streams) {
    const { pid } = stream;
    const { kind, codec } = codecOf(stream);
    if ((kind !== "video" && kind !== "audio") || plans.has(pid)) continue;
    const tables = trackTables(stream, pmt.descriptors.bytes);
    plans.set(pid, { pid, kind, codec, tables, skipped: causeOf(kind, codec) });
  }
  return [...plans.values()];
}

/** A track whose descriptors alone have changed is decoded without a break. */
export function isSameTrack(a: TrackPlan, b: TrackPlan): boolean {
  return a.pid === b.pid && a.codec === b.codec && a.skipped === b.skipped;
}
