import { z } from "zod";
import type { DemodulatorEvent, OverloadEvent, ProgressEvent, ReceiverEvent } from "../events.js";
import type { Spectrum } from "../spectrum/occupancy.js";

export const CARRIER_STATES = ["locked", "searching", "waiting", "unknown", "absent", "failed"] as const;

export const carrierStatusSchema = z.object({
  carrier: z.number().describe("counts from 1, lowest first; one that comes later takes the next number"),
  state: z
    .enum(CARRIER_STATES)
    .describe(
      "`waiting` is on the air but left out by the CPU budget, and `unknown` is of no known standard",
    ),
  standard: z.string().optional().describe("the last that it had"),
  mode: z.string().optional(),
  frequencyOffsetHz: z.number().describe("of its centre from the recording's"),
  widthHz: z.number().describe("between the half-power points"),
  levelDbfs: z.number().describe("its power when it was last on the air"),
  aboveNoiseDb: z.number().describe("its power density over the noise floor's, likewise"),
  problem: z.string().optional().describe("why it is not decoded"),
});

export type CarrierStatus = z.infer<typeof carrierStatusSchema>;
export type CarrierState = CarrierStatus["state"];

/** A carrier was found, or its state has changed. It comes before any of that carrier's own events. */
export interface CarrierEvent extends CarrierStatus {
  type: "carrier";
  seconds: number;
}

/** One carrier's event, as `receive` would give it. Its times and frequency offsets are the band's. */
export interface ReceptionEvent<Event = ReceiverEvent> {
  type: "reception";
  carrier: number;
  event: Event;
}

/** The carrier is no longer watched: its turn or the input has ended. A later turn has an analysis of its own. */
export interface TurnEndEvent {
  type: "turn-end";
  carrier: number;
  /** Why its payloads could not be unwrapped as asked, such as for a service that it does not have. */
  failure?: string;
}

/** The whole band, about once a second and at the end. */
export interface BandStatusEvent extends Spectrum {
  type: "band";
  seconds: number;
  sampleRate: number;
  carriers: CarrierStatus[];
  /** The time that decoding took, over the time of the signal. */
  load: number;
}

type BandEventOf<Event> = CarrierEvent | ReceptionEvent<Event> | TurnEndEvent | BandStatusEvent;

export type BandDemodulatorEvent = BandEventOf<DemodulatorEvent>;

export type BandEvent = BandEventOf<ReceiverEvent> | ProgressEvent | OverloadEvent;
