import type { DemuxEvent } from "../demux/demultiplexer.js";
import type { Payload } from "../demux/payload.js";
import type { LockEvent, SignallingEvent } from "../frontends/contract.js";

/** The readings of about a tenth of a second of signal, gathered. */
export interface MeasurementEvent {
  type: "measurement";
  seconds: number;
  merDb?: number;
  /** Of the channel's centre from the recording's. */
  frequencyOffsetHz?: number;
  /** The symbols that the two figures stand for. */
  symbols: number;
  /** What was counted since the last measurement. */
  counters: Record<string, number>;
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

export type DemodulatorEvent =
  ((LockEvent | SignallingEvent) & { standard: string }) | MeasurementEvent | Payload;

export type ReceiverEvent = DemodulatorEvent | DemuxEvent | ProgressEvent;
