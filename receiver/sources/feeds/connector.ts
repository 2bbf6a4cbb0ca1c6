// What each kind of feed gives the code that keeps it connected.
import type { FlowMeter } from "../../../demux/ip/flow-meter.js";
import type { FeedLog } from "./log.js";
import type { FeedStatus } from "./status.js";

/** One attempt at a feed. Its connector may change the settings as it learns what it is reading. */
export interface Connection {
  readonly signal: AbortSignal;
  readonly log: FeedLog;
  /** It is given up, and a new one is made, after this long without packets. */
  stallSeconds: number;
  /** It is a recording, which has an end, and is not read again after a failure. */
  isFinite?: boolean;
  /** What may explain a silence, in a sentence. */
  hint?: string;
}

export interface Connector extends Pick<FeedStatus, "protocol" | "frequencyHz"> {
  /** For bytes that come in datagrams of whole packets. */
  meter?: FlowMeter;
  /** Ends when the sender does. Once the signal is aborted it must end soon, with or without an error. */
  read(connection: Connection): AsyncIterable<Uint8Array>;
}
