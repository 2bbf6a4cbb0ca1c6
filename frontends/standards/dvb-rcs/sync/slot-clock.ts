import { isTraffic } from "../../../../demux/rcs/slots.js";
import { ClockModel } from "../../../dsp/clock-model.js";
import { best } from "../../../../common/maths.js";
import type { SlotGroup, TimedSlot, Timetable } from "../timetable.js";

/** The standard deviations of the radio's clock rate at first, and of a terminal's timing in symbols. */
const RATE_DEVIATION = 50e-6;
const TERMINAL_DEVIATION_SYMBOLS = 0.4;
const MAX_OBSERVATIONS = 256;
const MAX_TRIED_OUTLIERS = 3;
/** The forgetting factor of an observation's weight, applied at each search that finds newer ones. */
const FORGETTING_FACTOR = 0.7;
/** Samples count as lost when this many bursts, and at least half of those found, lie outside their slots. */
const MIN_OUTLIERS = 4;

/** A preamble that a search has found. */
interface Arrival {
  group: SlotGroup;
  seconds: number;
}

interface Observation {
  group: SlotGroup;
  planSeconds: number;
  weight: number;
}

/**
 * Maps the plan's time to the recording's. A return link carries no time reference, so the offset is the one that puts
 * the most bursts into slots of their own preamble. A Kalman filter then tracks the radio's clock.
 */
export class SlotClock {
  isSet = false;
  /** The bursts that have confirmed the clock since it last jumped. */
  confirmations = 0;
  private filter = new ClockModel({ sent: 0, received: 0 }, 1, { time: 0, rate: RATE_DEVIATION });
  private observations: Observation[] = [];

  constructor(private readonly timetable: Timetable) {}

  /** The recording's seconds for each of the plan's. */
  get rate(): number {
    return this.filter.rate;
  }

  secondsAt(planSeconds: number): number {
    return this.filter.receivedAt(planSeconds);
  }

  planAt(seconds: number): number {
    return this.filter.sentAt(seconds);
  }

  /** Three standard deviations of `secondsAt`. */
  uncertaintyAt(planSeconds: number): number {
    return 3 * this.filter.deviationAt(planSeconds);
  }

  /** Updates the filter with a burst's arrival time. CSC and ACQ bursts are ignored: their terminals are not yet in sync. */
  update({ format: { type } }: TimedSlot, due: number, seconds: number): void {
    if (isTraffic(type) || type.content === "sync")
      this.filter.update(due, seconds, TERMINAL_DEVIATION_SYMBOLS / type.symbolRate);
  }

  /** Checks the clock against the preambles that a search found. Returns whether the clock has jumped. */
  reconcile(arrivals: Arrival[]): boolean {
    if (arrivals.length === 0) return false;
    const fresh = arrivals.map(({ group, seconds }) => ({
      group,
      planSeconds: this.planAt(seconds),
      weight: 1,
    }));
    const outliers = fresh.filter(
      ({ group, planSeconds }) => !this.isSet || !this.matchOf(group, planSeconds),
    );
    const isLost = this.isSet && outliers.length >= Math.max(MIN_OUTLIERS, fresh.length / 2);
    if (isLost) {
      this.observations = [];
      this.confirmations = 0;
    }
    for (const observation of this.observations) observation.weight *= FORGETTING_FACTOR;
    this.observations = [...this.observations, ...fresh].slice(-MAX_OBSERVATIONS);
    this.confirmations += fresh.length - outliers.length;
    const proposal = outliers.length > 0 ? this.bestShift(outliers) : undefined;
    if (!proposal) return false;
    this.jump(proposal.shift, proposal.planSeconds);
    for (const { group, seconds } of arrivals) {
      const match = this.matchOf(group, this.planAt(seconds));
      if (match) this.update(match.slot, this.planAt(seconds) - match.lateness, seconds);
    }
    return true;
  }

  private matchOf(group: SlotGroup, planSeconds: number): ReturnType<Timetable["match"]> {
    return this.timetable.match(group, planSeconds, this.uncertaintyAt(planSeconds));
  }

  /** The shift of the clock that most observations support. Each candidate puts one outlier into a slot of its group. */
  private bestShift(outliers: Observation[]): { shift: number; planSeconds: number } | undefined {
    const stride = Math.ceil(outliers.length / MAX_TRIED_OUTLIERS);
    const candidates = outliers
      .filter((_, i) => i % stride === 0)
      .flatMap(({ group, planSeconds }) =>
        group.slots.map((slot) => ({ shift: slot.seconds - planSeconds, planSeconds })),
      );
    const winner = best(candidates, ({ shift, planSeconds }) => this.supportOf(shift, planSeconds));
    const present = this.isSet ? this.supportOf(0, winner.planSeconds) : 0;
    return this.supportOf(winner.shift, winner.planSeconds) > present + 1e-6 ? winner : undefined;
  }

  private supportOf(shift: number, origin: number): number {
    const drift = 2 * this.filter.rateDeviation;
    let support = 0;
    for (const { group, planSeconds, weight } of this.observations) {
      if (this.timetable.match(group, planSeconds + shift, drift * Math.abs(planSeconds - origin)))
        support += weight;
    }
    return support;
  }

  private jump(shift: number, planSeconds: number): void {
    const slowest = Math.min(...this.timetable.groups.map(({ format }) => format.type.symbolRate));
    const anchor = { sent: planSeconds + shift, received: this.secondsAt(planSeconds) };
    this.filter = new ClockModel(anchor, this.rate, { time: 2 / slowest, rate: RATE_DEVIATION });
    for (const observation of this.observations) observation.planSeconds += shift;
    this.isSet = true;
    this.confirmations = 0;
  }
}
