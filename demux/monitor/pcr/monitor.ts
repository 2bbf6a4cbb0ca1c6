// The measurements of the PCRs: TR 101 290 clause 5.3.2, and indicator 2.4.
import { z } from "zod";
import { OUTSIDE_CLOCKS, type Delivery } from "../../delivery.js";
import type { ContinuityStatus } from "../../ts/continuity.js";
import { hasDiscontinuity, NULL_PID, pcrOf, pcrSeconds, pidOf } from "../../ts/packet.js";
import type { Monitor, MonitorContext, MonitorEntry } from "../contract.js";
import type { NotMeasured } from "../fault.js";
import type { ServiceFields } from "../fields.js";
import { PcrAccuracy } from "./accuracy.js";
import { Arrivals } from "./arrivals.js";
import { ClockComparison } from "./clock-comparison.js";
import { ACCURACY, fieldsOf, type PcrMeasurements, unmeasuredOf } from "./figures.js";

/** Beyond this many, the PID whose PCRs stopped first is forgotten. */
const MAX_PIDS = 1024;
/** The recent figures lapse this long after a PID's last PCR. */
const CURRENT_SECONDS = 2;
/** Most captures are stamped to the microsecond. */
const STAMP_ROUNDING_SECONDS = 0.5e-6;

interface PcrPid extends PcrMeasurements {
  pcr: number;
  seconds: number;
}

const schema = z
  .object({ clock: z.enum(OUTSIDE_CLOCKS) })
  .optional()
  .describe("the outside clock that the PCRs were compared with, if there was one");

class PcrMonitor implements Monitor<z.output<typeof schema>> {
  private readonly pids = new Map<number, PcrPid>();
  /** Those with PCRs in hand, so that the work at a break does not grow with the others. */
  private readonly running = new Set<PcrAccuracy>();
  private readonly arrivals = new Arrivals();
  private packet = -1;
  private nulls = 0;

  constructor(private readonly context: MonitorContext) {}

  addDelivery(count: number, delivery?: Delivery): void {
    this.arrivals.add(count, delivery);
  }

  setSampleTime(seconds: number): void {
    this.arrivals.setSampleTime(seconds);
  }

  push(packets: Uint8Array, at: number, succession: ContinuityStatus): void {
    const isAfterGap = this.arrivals.advanceTo(++this.packet);
    if (isAfterGap || succession === "break" || succession === "surplus") this.onBreak();
    if (succession === "damaged") return;
    const pid = pidOf(packets, at);
    if (pid === NULL_PID) this.nulls++;
    const pcr = pid === NULL_PID ? undefined : pcrOf(packets, at);
    if (pcr !== undefined) this.onPcr(this.stateOf(pid, pcr), pcr, hasDiscontinuity(packets, at));
  }

  flush(): void {
    this.judge(this.running);
    for (const { comparison } of this.pids.values()) comparison.measureJitter();
  }

  serviceFields({ pcrPid }: { pcrPid?: number }): ServiceFields | undefined {
    const state = this.pids.get(pcrPid ?? NULL_PID);
    if (!state) return undefined;
    return fieldsOf(state, this.arrivals.clock, this.context.time.seconds - state.seconds < CURRENT_SECONDS);
  }

  /** What holds for every service is said once, of the stream. */
  notMeasured(): NotMeasured[] {
    const { multiplex, roster } = this.context;
    const services = multiplex.programmes.flatMap(({ id, pmt }) =>
      pmt && pmt.pcrPid !== NULL_PID && !roster.entries.get(id)?.roles.has("ignored")
        ? { serviceId: id, state: this.pids.get(pmt.pcrPid) }
        : [],
    );
    if (services.length === 0)
      return unmeasuredOf().map(({ what }) => ({ what, cause: "no PMT names a PID with PCRs" }));
    const groups = new Map<string, NotMeasured[]>();
    for (const { serviceId, state } of services) {
      for (const { what, cause } of unmeasuredOf(state, this.arrivals.clock)) {
        const group = groups.get(what + cause) ?? [];
        group.push({ what, cause, serviceId });
        groups.set(what + cause, group);
      }
    }
    return [...groups.values()].flatMap((group) =>
      group.length === services.length ? { what: group[0].what, cause: group[0].cause } : group,
    );
  }

  describe(): z.output<typeof schema> {
    const { clock } = this.arrivals;
    return clock && { clock };
  }

  private onPcr(state: PcrPid, pcr: number, isSignalled: boolean): void {
    const { accuracy, comparison } = state;
    const step = pcrSeconds(state.pcr, pcr);
    const jumps = isSignalled || !accuracy.continues(step, this.packet);
    if (jumps) this.endRuns([accuracy]);
    const isBySamples = this.arrivals.clock === "samples";
    if (isSignalled || (jumps && isBySamples)) comparison.restart();
    state.pcr = pcr;
    state.seconds = this.context.time.seconds;
    accuracy.push(step, this.packet, this.nulls, state.seconds);
    this.running.add(accuracy);
    const arrival = this.arrivals.secondsOf(this.packet, jumps ? NaN : accuracy.packetSeconds);
    // A frame seldom ends with a packet, so the samples tell a packet's time only to its length.
    comparison.push(step, arrival, isBySamples ? accuracy.packetSeconds : STAMP_ROUNDING_SECONDS);
    if (accuracy.isDue) this.judge(this.running);
  }

  /** Packets were lost, so their count no longer measures time. */
  private onBreak(): void {
    this.arrivals.forgetMark();
    for (const accuracy of this.running) accuracy.dropLast();
    this.endRuns([...this.running]);
  }

  private endRuns(runs: PcrAccuracy[]): void {
    this.judge(runs);
    for (const accuracy of runs) {
      accuracy.restart();
      this.running.delete(accuracy);
    }
  }

  /** The PIDs are judged together, because one with right PCRs proves that the rate is constant for the others. */
  private judge(runs: Iterable<PcrAccuracy>): void {
    const batches = [...runs].map((accuracy) => ({ accuracy, measured: accuracy.measure() }));
    const provenSpan = batches.reduce(
      (span, { accuracy, measured }) => (measured?.provesConstantRate ? Math.max(span, accuracy.span) : span),
      0,
    );
    for (const { accuracy, measured } of batches)
      if (measured) accuracy.judge(measured, provenSpan > accuracy.span / 2);
  }

  private stateOf(pid: number, pcr: number): PcrPid {
    let state = this.pids.get(pid);
    if (state) return state;
    if (this.pids.size === MAX_PIDS) this.forgetOldest();
    const accuracy = new PcrAccuracy((seconds) => this.raise(pid, seconds));
    state = { accuracy, comparison: new ClockComparison(), pcr, seconds: 0 };
    this.pids.set(pid, state);
    return state;
  }

  private forgetOldest(): void {
    const [pid, { accuracy }] = [...this.pids].reduce((a, b) => (b[1].seconds < a[1].seconds ? b : a));
    this.running.delete(accuracy);
    this.pids.delete(pid);
  }

  /** A PCR that no PMT names is used by no decoder. */
  private raise(pid: number, seconds: number): void {
    const { roster, indicators } = this.context;
    const users = roster.usersOf(pid).filter(({ roles }) => !roles.has("ignored"));
    if (users.some(({ programme }) => programme?.pmt?.pcrPid === pid))
      indicators.raise(ACCURACY, pid, 1, seconds);
  }
}

export const pcrTiming: MonitorEntry<"timing", typeof schema> = {
  key: "timing",
  schema,
  create: (context) => new PcrMonitor(context),
};
