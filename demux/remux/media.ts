// What ROUTE and MMTP deliver, and all that the remultiplexer knows of them.
import { range } from "../../common/maths.js";
import type { MediaSample } from "../mp4/fragment.js";
import type { TrackInit } from "../mp4/init.js";

export const MAX_TRACKS = 32;

/** The lowest index that none of these tracks has, if there is one. */
export function freeIndex(tracks: Iterable<{ index: number }>): number | undefined {
  const taken = [...tracks].map(({ index }) => index);
  return range(0, MAX_TRACKS - 1).find((index) => !taken.includes(index));
}

export interface MediaTrack {
  /** Its place in the service's signalling, under `MAX_TRACKS`. */
  index: number;
  init: TrackInit;
  /** As the signalling gives it: a tag of BCP 47. */
  language?: string;
}

/** One DASH segment or MPU. */
export interface MediaSegment<Sample = MediaSample> {
  /** Those that came intact. */
  samples: Sample[];
  /** How long it is, with the samples that are missing. */
  spanSeconds: number;
  /** A ROUTE object's TOI, which rises from one segment to the next. */
  number?: number;
  /** All of its bytes came. */
  isWhole?: boolean;
}

export interface MediaSink {
  /** Replaces the service's tracks. */
  setTracks(tracks: MediaTrack[]): void;
  /** Segments may come in any order, or twice. */
  push(index: number, segment: MediaSegment): void;
}

/** Receives one service from its UDP datagrams. */
export interface ServiceSession {
  /** The addresses and ports that it reads. They change with its signalling. */
  readonly destinations: string[];
  readonly hasSignalling: boolean;
  /** Its signalling says that none of it is broadcast. */
  readonly isBroadbandOnly?: boolean;
  /** Its signalling names a DRM system. */
  readonly isProtected: boolean;
  push(destination: string, payload: Uint8Array, seconds: number): void;
  /** Delivers what has waited long enough for its missing packets. Infinity delivers everything. */
  expire(seconds: number): void;
}
