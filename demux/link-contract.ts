// What a link layer's folder gives the demultiplexer and the report, and all that they may know of it.
import type { z } from "zod";
import type { Counters } from "../common/counters.js";
import type { BroadcastAlert } from "./atsc3/alerts.js";
import type { StreamSummary, LinkOutput } from "./baseband/stream-selector.js";
import type { Declarations } from "./monitor/declarations.js";
import type { InputTick } from "./monitor/input-watch.js";
import type { Payload } from "./payload.js";
import type { ServiceChoice } from "./service/finder.js";
import type { ContinuityStatus } from "./ts/continuity.js";

export interface DemuxSettings extends Declarations {
  stream?: number;
  pid?: number;
  plp?: number;
  flow?: string;
  service?: ServiceChoice[];
  charset?: string;
  /** Look for MPE on every PID. */
  mpe?: boolean;
}

/** What the link layers of one demultiplexer share. */
export interface LinkContext extends LinkOutput {
  readonly settings: DemuxSettings;
  readonly counters: Counters;
  /** The front end has applied `settings.stream` already. */
  isStreamChosen: boolean;
  /** Whether any link layer has listed a stream of the carrier. */
  hasStreams(): boolean;
  /** Whether the stream that is delivered came in the input as a transport stream. */
  hasOwnTransport(): boolean;
  /** `linkType` is pcap's number for the packets' format. The default is bare IP. */
  datagrams(packets: Uint8Array[], linkType?: number): void;
  /** Makes a payload an event of the demultiplexer's output too. */
  forward(payload: Payload | BroadcastAlert): void;
  /** Delivers a transport stream that a link layer has made, unless the input has one of its own. */
  remultiplexed(packets: Uint8Array): void;
}

/** Unwraps the one PID that `settings.pid` names. */
export interface PidReader {
  /** A CRC has shown that the PID carries this link layer. */
  readonly found: boolean;
  push(packets: Uint8Array, at: number, succession: ContinuityStatus): void;
}

/** One link layer's state in one demultiplexer. It has only the methods that it needs. */
export interface LinkReader<Summary = unknown> {
  /** Is offered every payload, and ignores those of other types. */
  push?(payload: Payload): void;
  /** Takes the time of a live feed or of a radio's samples. */
  tick?(tick: InputTick): void;
  /** Takes the transport stream that is delivered. */
  pushTransport?(packets: Uint8Array): void;
  /** Is called at most once, when the first packets arrive. */
  readPid?(output: LinkOutput): PidReader;
  flush?(): void;
  /** Throws, after the input has ended, if the stream that was asked for never came. */
  checkStream?(): void;
  /** The same for a stream inside the PID that was unwrapped. */
  checkPid?(): void;
  /** The carrier's streams that it has seen. */
  streams?(): StreamSummary[];
  /** The value of its report field. */
  describe?(): Summary;
}

export interface ListedService {
  id: number;
  name?: string;
  channel?: string;
  scrambled: boolean;
}

/** A link layer's key in the summary event and the report. The methods are called only if it has a value. */
export interface LinkField<Key extends string, Schema extends z.ZodType> {
  key: Key;
  schema: Schema;
  /** The key that it follows. Where that is absent, it comes last. */
  after: string;
  /** Its value in the report of a reception that failed before its summary. */
  initial?: z.output<Schema>;
  /** A probe shows it live, with the carrier's signalling. */
  isSignalling?: boolean;
  /** What the datagrams are called, if they are not IP packets. */
  datagramName?: string;
  lines?(summary: NonNullable<z.output<Schema>>): string[];
  /** Services that are announced outside any transport stream. */
  services?(summary: NonNullable<z.output<Schema>>): ListedService[];
}

/** By counter: the words before its count in a summary, and the noun for what it counts. */
export type CounterTexts = Record<string, [lead: string, noun: string]>;

export interface LinkLayerEntry<Key extends string = string, Schema extends z.ZodType = z.ZodType> {
  name: string;
  field?: LinkField<Key, Schema>;
  /** The counters of data that is dropped because settop cannot decode it. */
  undecodable?: CounterTexts;
  /** Other counters that a summary warns of. */
  warnings?: CounterTexts;
  create(context: LinkContext): LinkReader<z.output<Schema>>;
}
