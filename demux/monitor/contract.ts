// What a monitor gives the transport stream analyser, and all that the analyser and the report may know of it.
import type { z } from "zod";
import type { Multiplex } from "../si/multiplex.js";
import type { Section } from "../si/section.js";
import type { Framing } from "../ts/aligner.js";
import type { ContinuityStatus } from "../ts/continuity.js";

export interface MonitorContext {
  /** The stream's tables, as they stand after the current packet. */
  readonly multiplex: Multiplex;
  /** The time of the current packet by the stream's PCRs. It stands still unless the stream `isTimed`. */
  readonly time: { readonly seconds: number; readonly isTimed: boolean };
  /** The same time to a millisecond, for results. Undefined for a stream with no clock. */
  readonly now: () => number | undefined;
}

/** One monitor's state for one stream. It has only the methods that it needs. */
export interface Monitor<Result = unknown> {
  /** Takes each packet, after any sections that end in it. */
  push?(packets: Uint8Array, at: number, succession: ContinuityStatus): void;
  /** Takes each section of the multiplex's tables. It is fresh unless it repeats a stored one. */
  addSection?(section: Section, isFresh: boolean): void;
  addCrcError?(pid: number): void;
  /** Takes the running totals of the packet aligner, before the packets that they cover. */
  updateFraming?(framing: Framing): void;
  /** Is called about every 20 ms of the stream, to look for what has failed to arrive. */
  check?(): void;
  /** The stream has ended. */
  flush?(): void;
  /** May be called at any time. */
  describe(): Result;
}

/** What only the receiver of the carrier knows. */
export interface CarrierQuality {
  mode?: string;
  merDb?: number;
}

/** The methods that take a result are called only if there is one. */
export interface MonitorEntry<Key extends string = string, Schema extends z.ZodType = z.ZodType> {
  /** Its key in the analysis. */
  key: Key;
  schema: Schema;
  /** It describes an interactive network, which a probe shows live with the carrier's signalling. */
  isNetwork?: boolean;
  create(context: MonitorContext): Monitor<z.output<Schema>>;
  /** Lines for the text of both `analyze` and `receive`. */
  notes?(result: NonNullable<z.output<Schema>>): string[];
  /** A paragraph of its own in the text of `analyze`. */
  paragraph?(result: NonNullable<z.output<Schema>>): string[];
  /** Lines for the warnings of `receive`. */
  warnings?(result: NonNullable<z.output<Schema>>): string[];
  withCarrier?(result: NonNullable<z.output<Schema>>, carrier: CarrierQuality): z.output<Schema>;
}
