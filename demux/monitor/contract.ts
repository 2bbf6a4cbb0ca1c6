// What a monitor gives the transport stream analyser, and all that the analyser and the report may know of it.
import type { z } from "zod";
import type { Delivery } from "../delivery.js";
import type { Multiplex } from "../si/multiplex.js";
import type { Section } from "../si/section.js";
import type { Framing } from "../ts/aligner.js";
import type { ContinuityStatus } from "../ts/continuity.js";
import type { NotMeasured } from "./fault.js";
import type { FaultLog } from "./fault-log.js";
import type { ServiceFields } from "./fields.js";
import type { Indicators } from "./indicators.js";
import type { InputTimeline, InputWatch } from "./input-watch.js";
import type { PidTraffic } from "./pid-traffic.js";
import type { Roster } from "./roster.js";

export interface MonitorContext {
  /** The stream's tables, as they stand after the current packet. */
  readonly multiplex: Multiplex;
  readonly time: Readonly<InputTimeline>;
  /** The same time to a millisecond, for results. Undefined for a stream with no clock. */
  readonly now: () => number | undefined;
  readonly faults: FaultLog;
  readonly indicators: Indicators;
  readonly input: InputWatch;
  readonly traffic: PidTraffic;
  /** The services, as they stood at the last check. */
  readonly roster: Roster;
  /** A service that sends nothing for this long has an outage. */
  readonly outageSeconds: number;
  readonly isIgnored: (serviceId: number) => boolean;
}

/** Watches one stream, and adds to its analysis. It has only the methods that it needs. */
export interface Observer {
  /** Takes each packet, after any sections that end in it. */
  push?(packets: Uint8Array, at: number, succession: ContinuityStatus): void;
  /** Takes each section of the multiplex's tables. It is fresh unless it repeats a stored one. */
  addSection?(section: Section, isFresh: boolean): void;
  addCrcError?(pid: number): void;
  /** Takes the running totals of the packet aligner, before the packets that they cover. */
  updateFraming?(framing: Framing): void;
  /** Is told of each block of `count` packets as it arrives, which is before they are timed and pushed. */
  addDelivery?(count: number, delivery?: Delivery): void;
  /** Takes the time of the samples from which the packets so far were decoded. */
  setSampleTime?(seconds: number): void;
  /** Is called about every 20 ms of the stream, to look for what has failed to arrive. */
  check?(): void;
  /** The stream has ended. */
  flush?(): void;
  /** Its keys in one entry of the analysis's services. */
  serviceFields?(service: { id: number; pcrPid?: number }): ServiceFields | undefined;
  /** What it has not been able to judge so far. */
  notMeasured?(): NotMeasured[];
}

/** How a source, or a stage outside the demultiplexer, joins the analysis. */
export type ObserverFactory = (context: MonitorContext) => Observer;

/** An observer that is registered, and has a key of its own in the analysis. */
export interface Monitor<Result = unknown> extends Observer {
  /** May be called at any time. It is given what all the observers could not judge. */
  describe(notMeasured: NotMeasured[]): Result;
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
