import type { Envelope } from "../pnm/measurements/envelope.js";
import type { DemuxEvent } from "../demux/demultiplexer.js";
import type { Payload } from "../demux/payload.js";
import type {
  AlertEvent,
  BurstEvent,
  ChannelEvent,
  ConstellationPoints,
  LockEvent,
  SignallingEvent,
  Sounding,
} from "../frontends/contract.js";
import type { ImpairmentEvent } from "../frontends/impairments.js";
import type { FeedEvent } from "./sources/feeds/status.js";
import type { ModemsEvent } from "../frontends/modem-readings.js";

/** The front end's readings, averaged over about a tenth of a second of signal. */
export interface MeasurementEvent {
  type: "measurement";
  seconds: number;
  merDb?: number;
  /** The carrier frequency offset (CFO): the channel's centre less the recording's. */
  frequencyOffsetHz?: number;
  /** The number of symbols over which the MER and the offset were averaged. */
  symbols: number;
  /** The MER of each layer, by name. */
  layers?: Record<string, { merDb: number; symbols: number }>;
  /** Sent occasionally, by a standard that has no soundings. */
  constellation?: ConstellationPoints;
  /** What was counted since the last measurement. */
  counters: Record<string, number>;
}

/** The power spectrum (PSD) and the amplitude histogram of about a second of raw samples. */
export interface ScopeEvent {
  type: "scope";
  seconds: number;
  sampleRate: number;
  /** The bins, from minus half the sample rate upwards. They add up to the mean power, with full scale at 1. */
  powers: Float64Array;
  averages: number;
  /** The histogram of I and Q, in equal bins from minus to plus full scale. */
  hits: Float64Array;
  envelope?: Envelope;
  /** For one carrier of a band: the centre of the filtered sub-band that was measured, from the recording's. */
  subBandHz?: number;
  /** Likewise: the recording's own sample rate, at whose edges the radio's filter is. */
  bandRate?: number;
}

/** How much of the input has been read. */
export interface ProgressEvent {
  type: "progress";
  bytes: number;
  /** The duration of the signal read, for an input of samples. */
  seconds?: number;
  /** From 0 to 1, for an input whose length is known. */
  share?: number;
}

/** The receiver has fallen behind a radio, or has caught up. */
export interface OverloadEvent {
  type: "overload";
  seconds: number;
  /** The LDPC decoder's limit, while it is lower than usual. */
  mostIterations?: number;
  /** The gaps since the start. The times in other events leave out the dropped seconds. */
  gaps: number;
  droppedSeconds: number;
}

/** Something went wrong that the reception survived, such as a decoding thread that died or a feed that broke. */
export interface WarningEvent {
  type: "warning";
  seconds: number;
  /** For people. */
  text: string;
}

/** A small picture of a service, sent every few seconds while its video is decoded. */
export interface ThumbnailEvent {
  type: "thumbnail";
  serviceId: number;
  /** By the analysis's clock. */
  seconds: number;
  jpeg: Uint8Array;
}

interface Closing {
  /** In a band: the carrier's receiver is stopping, so this loss of lock says nothing of the signal. */
  isClosing?: boolean;
}

export type DemodulatorEvent =
  | (LockEvent & { standard: string } & Closing)
  | (SignallingEvent & { standard: string })
  | AlertEvent
  | BurstEvent
  | ChannelEvent
  | ImpairmentEvent
  | MeasurementEvent
  | ModemsEvent
  | Sounding
  | ScopeEvent
  | WarningEvent
  | Payload;

export type ReceiverEvent =
  DemodulatorEvent | DemuxEvent | ProgressEvent | OverloadEvent | ThumbnailEvent | FeedEvent;
