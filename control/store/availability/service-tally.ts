import { type Coverage, MAX_DELAY_SECONDS } from "./coverage.js";
import type { Verdict } from "./hour.js";
import type { ServiceKey } from "./ledger.js";
import type { Outage, ServiceAvailability } from "./report-schema.js";
import { clipped, lengthOf, type Run, type Span } from "./track.js";

const MAX_SERVICE_OUTAGES = 5000;
const MAX_CAUSES = 3;
const CAUSE_SEPARATOR = "; then ";

/** Adds up one service's verdicts during a period, in time order. Those just outside show an outage's true edges. */
export class ServiceTally {
  name?: string;
  private readonly seconds = { "on-air": 0, errored: 0, "off-air": 0, "not-expected": 0 };
  private readonly outages: Outage[] = [];
  private outageCount = 0;
  private outage?: Outage;
  private previous?: Run<Verdict>;

  /** `room.outages` is how many more the whole report may list. */
  constructor(
    private readonly service: ServiceKey,
    private readonly period: Span,
    private readonly room: { outages: number },
  ) {}

  add(run: Run<Verdict>): void {
    const inside = clipped(run, this.period);
    const isOff = run.value.state === "off-air";
    this.seconds[run.value.state] += lengthOf(inside);
    if (isOff && lengthOf(inside) > 0) this.addOutage(inside);
    if (!isOff && this.outage?.end === run.start) this.outage.endSeen = true;
    this.previous = run;
  }

  finish(tuner: string, coverage: Coverage, now: number): ServiceAvailability {
    const { seconds, outage, outages, outageCount, name } = this;
    const { channel, id } = this.service;
    const onAirSeconds = seconds["on-air"] + seconds.errored;
    const judgedSeconds = onAirSeconds + seconds["off-air"];
    const verdictSeconds = judgedSeconds + seconds["not-expected"];
    const isOff = this.previous?.value.state === "off-air";
    if (outage && isOff && !outage.endSeen && now - outage.end <= MAX_DELAY_SECONDS) outage.ongoing = true;
    return {
      tuner,
      channel,
      id,
      name,
      availability: judgedSeconds > 0 ? onAirSeconds / judgedSeconds : undefined,
      onAirSeconds,
      offAirSeconds: seconds["off-air"],
      notExpectedSeconds: seconds["not-expected"],
      notMeasuredSeconds: lengthOf(this.period) - verdictSeconds,
      erroredSeconds: seconds.errored,
      notMeasured: coverage.notMeasured(channel, verdictSeconds),
      outageCount,
      outages,
    };
  }

  private addOutage({ start, end, value: { cause = "unknown" } }: Run<Verdict>): void {
    const outage = this.outage?.end === start ? this.outage : this.beginOutage(start, cause);
    const causes = outage.cause.split(CAUSE_SEPARATOR);
    if (!causes.includes(cause) && causes.length < MAX_CAUSES) outage.cause += CAUSE_SEPARATOR + cause;
    outage.end = end;
    outage.seconds = lengthOf(outage);
  }

  private beginOutage(start: number, cause: string): Outage {
    const startSeen = this.previous?.end === start && this.previous.value.state !== "off-air";
    this.outage = { start, end: start, seconds: 0, cause, startSeen, endSeen: false };
    if (++this.outageCount <= MAX_SERVICE_OUTAGES && this.room.outages-- > 0) this.outages.push(this.outage);
    return this.outage;
  }
}
