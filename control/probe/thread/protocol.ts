// The messages between the main thread and a tuner's thread.
import type { Analysis } from "../../../demux/monitor/analysis.js";
import type { ServiceEvent } from "../../../demux/service/extractor.js";
import type { Assessment, LineRecord } from "../../../pnm/diagnosis/assessment.js";
import type { ScannedCarrier } from "../../../receiver/scan/survey.js";
import type { SampleDescription } from "../../../receiver/sources/description.js";
import type { Flags } from "../../config/flags.js";
import type { Channel } from "../../config/schema.js";
import type { Alert } from "../../dashboard/browser/alerts.js";
import type { HistoryRecord } from "../../store/record.js";
import type { BandReading } from "../band/reading.js";
import type { ChannelMemory } from "../channel-memory.js";
import type { Pictures, Reading, Signalling } from "../reading.js";
import type { LiveCue } from "../service-reading.js";

export interface ThreadSetup {
  /** How many seconds of samples, and of transport packets, are kept for an alarm to save. */
  sampleSeconds: number;
  packetSeconds: number;
  /** The decoding threads of a channel that does not set `threads`. */
  defaultThreads?: number;
}

export interface CaptureRequest {
  /** It is made after this long. */
  afterSeconds: number;
  /** The samples of this many seconds before then are wanted, and the packets since a time of the wall clock. */
  sampleSeconds: number;
  packetsSince: number;
}

export interface Capture {
  samples?: CapturedSamples;
  packets?: Uint8Array<ArrayBuffer>;
}

/** A job replaces the previous one. Its results carry its number, so that stale ones can be ignored. */
export type TunerJob =
  | { type: "tune"; job: number; channel: Channel; memory?: ChannelMemory }
  | { type: "scan"; job: number; input: string; flags: Flags }
  | { type: "rest"; job: number };

export type TunerCommand =
  | TunerJob
  | { type: "cut"; serviceIds: number[]; rank: number }
  | ({ type: "capture"; capture: number } & CaptureRequest)
  | { type: "stop" };

export type MultiplexContents = Pick<
  Analysis,
  "transportStreamId" | "originalNetworkId" | "services" | "events"
>;

export interface Tick {
  reading: Reading;
  signalling?: Signalling;
  pictures?: Pictures;
  /** Of a band, while its input delivers. */
  band?: BandReading;
  /** Of a band's carrier that has gone off the air, and was free to. */
  isGone?: boolean;
}

export interface CapturedSamples extends SampleDescription {
  bytes: Uint8Array<ArrayBuffer>;
}

export interface AssessedLine {
  record: LineRecord;
  assessment: Assessment;
}

export interface Thumbnail {
  serviceId: number;
  /** In seconds since 1970. */
  time: number;
  jpeg: Uint8Array;
}

export type TunerMessage =
  | ({ type: "tick" } & Tick)
  | { type: "contents"; contents: MultiplexContents }
  | { type: "cue"; cue: LiveCue }
  | { type: "thumbnail"; thumbnail: Thumbnail }
  | { type: "alert"; alert: Alert & { time: number } }
  | { type: "warning"; text: string }
  | { type: "service"; event: ServiceEvent }
  | { type: "no-service"; serviceId: number; reason: string }
  | { type: "record"; channel: string; record: HistoryRecord }
  | { type: "plant-file"; channel: string; bytes: Uint8Array }
  | { type: "line"; channel: string; line: AssessedLine }
  | ({ type: "captured"; capture: number } & Capture)
  | { type: "carrier"; carrier: ScannedCarrier }
  | { type: "scanned"; carriers: ScannedCarrier[]; problem?: string };

export type JobMessage = TunerMessage & { job: number };

/** A thread may run several tuners, each in a numbered slot. */
export interface ThreadCommand {
  slot: number;
  command: TunerCommand | { type: "open"; setup: ThreadSetup };
}

export interface ThreadMessage {
  slot: number;
  message: JobMessage | { type: "closed"; error?: Error };
}

export type Notify = (message: TunerMessage, transfer?: ArrayBuffer[]) => void;
