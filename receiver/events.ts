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

/** The readings of about a tenth of a second of signal, gathered. */
export interface MeasurementEvent {
  type: "measurement";
  seconds: number;
  merDb?: number;
  /** Of the channel's centre from the recording's. */
  frequencyOffsetHz?: number;
  /** The symbols that the two figures stand for. */
  symbols: number;
  /** Of each layer, by name. */
  layers?: Record<string, { merDb: number; symbols: number }>;
  /** Now and then, for a standard that has no soundings. */
  constellation?: ConstellationPoints;
  /** What was counted since the last measurement. */
  counters: Record<string, number>;
}

/** A look at the raw samples of about a second. */
export interface ScopeEvent {
  type: "scope";
  seconds: number;
  sampleRate: number;
  /** From minus half the sample rate upwards. They add up to the mean power, of which full scale is one. */
  powers: Float64Array;
  averages: number;
  /** Of I and Q, in equal bins from minus to plus full scale. */
  hits: Float64Array;
}

/** How much of the input has been read. */
export interface ProgressEvent {
  type: "progress";
  bytes: number;
  /** Of signal, for an input of samples. */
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
  /** Since the start. The dropped seconds are not counted in any other event's. */
  gaps: number;
  droppedSeconds: number;
}

/** Something went wrong that cost no data, such as a decoding thread that died. */
export interface WarningEvent {
  type: "warning";
  seconds: number;
  /** For people. */
  text: string;
}

export type DemodulatorEvent =
  | ((LockEvent | SignallingEvent) & { standard: string })
  | AlertEvent
  | BurstEvent
  | ChannelEvent
  | MeasurementEvent
  | Sounding
  | ScopeEvent
  | WarningEvent
  | Payload;

export type ReceiverEvent = DemodulatorEvent | DemuxEvent | ProgressEvent | OverloadEvent;
