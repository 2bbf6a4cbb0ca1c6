import type { OperatorFunction } from "rxjs";
import { z } from "zod";
import { parseOptions } from "../../common/options/parse-options.js";
import { rounded } from "../../common/units.js";
import type { OverloadEvent, ReceiverEvent } from "../events.js";
import { LineMonitor, lineOptions } from "../line/line-monitor.js";
import type { ReportOptions } from "../operators/report.js";
import { stage } from "../operators/stage.js";
import { ReportBuilder, reportSchema } from "../report.js";
import {
  type BandEvent,
  type BandStatusEvent,
  type CarrierEvent,
  type CarrierState,
  type CarrierStatus,
  carrierStatusSchema,
  type TurnEndEvent,
} from "./events.js";
import { type BandCentre, frequencyAt } from "./options.js";

const MAX_PERIODS = 1000;
const MAX_CARRIERS = 10_000;
const UNWATCHED: CarrierState[] = ["waiting", "failed"];

const periodSchema = z.object({
  state: carrierStatusSchema.shape.state,
  startSeconds: z.number(),
  endSeconds: z.number(),
});

const carrierReportSchema = reportSchema.extend({
  ...carrierStatusSchema.omit({ standard: true, mode: true }).shape,
  periods: z.array(periodSchema).describe("its last states, from when it was found"),
  notMeasuredSeconds: z.number().describe("for which it was on the air and not decoded"),
});

export const bandReportSchema = z.object({
  seconds: z.number().describe("of samples read"),
  carriers: z.array(carrierReportSchema),
  overload: reportSchema.shape.overload,
  failure: reportSchema.shape.failure,
});

export type CarrierReport = z.infer<typeof carrierReportSchema>;
export type BandReport = z.infer<typeof bandReportSchema>;

/** Sums one carrier's events, across its turns. */
class CarrierAccount {
  readonly line: LineMonitor;
  /** The first failure of one of its outputs. */
  outputFailure?: string;
  /** Why a turn's payloads could not be unwrapped. */
  turnFailure?: string;
  private readonly builder: ReportBuilder;
  private readonly periods: Omit<z.infer<typeof periodSchema>, "endSeconds">[] = [];
  private notMeasuredSeconds = 0;
  /** The locks that followed a turn's end, and so no loss. */
  private resumptions = 0;
  private wasClosed = false;

  constructor(
    public status: CarrierStatus,
    private readonly origin: ReportOptions & BandCentre,
  ) {
    this.line = new LineMonitor(origin, parseOptions(lineOptions, origin));
    this.builder = new ReportBuilder(this.line, origin.frequency, origin.mirrored);
  }

  change({ state, seconds }: CarrierEvent): void {
    const last = this.periods.at(-1);
    const startSeconds = rounded(Math.max(seconds, last?.startSeconds ?? 0), 3);
    this.notMeasuredSeconds += this.unwatchedUntil(startSeconds);
    if (last?.startSeconds === startSeconds) this.periods.pop();
    if (this.periods.push({ state, startSeconds }) > MAX_PERIODS) this.periods.shift();
  }

  add(event: ReceiverEvent): void {
    this.builder.add(event);
    // An earlier turn may have been too short to show the service.
    if (event.type === "service") this.turnFailure = undefined;
    if (event.type !== "lock") return;
    if (event.locked && this.wasClosed) this.resumptions++;
    this.wasClosed = event.isClosing ?? false;
  }

  build(seconds: number): CarrierReport {
    const { status, periods } = this;
    this.builder.add({ type: "progress", bytes: 0, seconds });
    const report = this.builder.build();
    const notMeasuredSeconds = rounded(this.notMeasuredSeconds + this.unwatchedUntil(seconds), 3);
    const frequencyOffsetHz = report.frequencyOffsetHz ?? status.frequencyOffsetHz;
    if (notMeasuredSeconds > 0)
      report.analysis?.notMeasured.push({
        what: "all but the carrier's last turn",
        cause: `it was not decoded for ${notMeasuredSeconds} s`,
      });
    return carrierReportSchema.parse({
      ...report,
      ...status,
      frequencyOffsetHz,
      frequencyHz: frequencyAt(frequencyOffsetHz, this.origin),
      lockLosses: report.lockLosses && report.lockLosses - this.resumptions,
      pnm: status.standard === undefined ? undefined : report.pnm,
      periods: periods.map((each, i) => ({
        ...each,
        endSeconds: periods.at(i + 1)?.startSeconds ?? rounded(seconds, 3),
      })),
      notMeasuredSeconds,
      failure: this.outputFailure ?? this.turnFailure,
    });
  }

  private unwatchedUntil(seconds: number): number {
    const last = this.periods.at(-1);
    return last && UNWATCHED.includes(last.state) ? Math.max(0, seconds - last.startSeconds) : 0;
  }
}

/** Sums a band's events into its report. */
export class BandReportBuilder {
  private readonly accounts = new Map<number, CarrierAccount>();
  private seconds = 0;
  private overload: BandReport["overload"];

  constructor(private readonly origin: ReportOptions & BandCentre) {}

  add(event: BandEvent): void {
    if (event.type === "reception") this.accounts.get(event.carrier)?.add(event.event);
    else if (event.type === "carrier") this.accountOf(event).change(event);
    else if (event.type === "turn-end") this.endTurn(event);
    else if (event.type === "overload") this.addOverload(event);
    else if (event.type === "band") this.addStatus(event);
  }

  fail(carrier: number, failure: string): void {
    const account = this.accounts.get(carrier);
    if (account) account.outputFailure ??= failure;
  }

  lineOf(carrier: number): LineMonitor | undefined {
    return this.accounts.get(carrier)?.line;
  }

  build(): BandReport {
    const { seconds, overload } = this;
    const carriers = [...this.accounts.values()].map((account) => account.build(seconds));
    return { seconds: rounded(seconds, 4), carriers, overload };
  }

  private endTurn({ carrier, failure }: TurnEndEvent): void {
    const account = this.accounts.get(carrier);
    if (account) account.turnFailure ??= failure;
  }

  private addOverload(event: OverloadEvent): void {
    const { mostIterations = this.overload?.mostIterations, gaps, droppedSeconds } = event;
    const lowest = mostIterations && Math.min(mostIterations, this.overload?.mostIterations ?? Infinity);
    this.overload = { mostIterations: lowest, gaps, droppedSeconds: rounded(droppedSeconds, 4) };
  }

  private addStatus({ seconds, carriers }: BandStatusEvent): void {
    this.seconds = seconds;
    for (const status of carriers) this.accountOf(status);
  }

  private accountOf(status: CarrierStatus): CarrierAccount {
    const { accounts } = this;
    const account = accounts.get(status.carrier) ?? new CarrierAccount(status, this.origin);
    account.status = status;
    accounts.set(status.carrier, account);
    const [oldest] = accounts.keys();
    if (accounts.size > MAX_CARRIERS) accounts.delete(oldest);
    return account;
  }
}

/** Emits, when a band's events end, the report that `settop receive --all --report` writes. */
export function reportBand(
  options: ReportOptions & BandCentre = {},
): OperatorFunction<BandEvent, BandReport> {
  return stage((emit) => {
    const builder = new BandReportBuilder(options);
    return { push: (event) => builder.add(event), flush: () => emit(builder.build()) };
  });
}
