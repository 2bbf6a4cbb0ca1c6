import { isTraffic } from "../../../demux/rcs/slots.js";
import { ClockModel } from "../../dsp/clock-model.js";
import { best } from "../../../common/maths.js";
import type { Lane, TimedSlot, Timetable } from "./timetable.js";

/** Deviations: of the radio's clock at first, and of a terminal's timing, in symbols. */
const RATE_DOUBT = 50e-6;
const TERMINAL_SYMBOLS = 0.4;
const MAX_WITNESSES = 256;
const MAX_PROPOSERS = 3;
/** The weight that a witness keeps each time that newer ones come. */
const FADING = 0.7;
/** So many bursts outside their slots, if they are half of those found, show that samples were lost. */
const MIN_STRAYS = 4;

/** A preamble that a search has found. */
export interface Arrival {
  lane: Lane;
  seconds: number;
}

interface Witness {
  lane: Lane;
  planSeconds: number;
  weight: number;
}

/**
 * The plan's time, as the recording's. Nothing in a return link tells it, so it is the one that puts most bursts into
 * slots of their own preamble. It then follows the radio's clock.
 */
export class SlotClock {
  isSet = false;
  /** The bursts that have borne it out since it last jumped. */
  confirmations = 0;
  private filter = new ClockModel({ sent: 0, received: 0 }, 1, { time: 0, rate: RATE_DOUBT });
  private witnesses: Witness[] = [];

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

  /** Three deviations of `secondsAt`. */
  doubtAt(planSeconds: number): number {
    return 3 * this.filter.deviationAt(planSeconds);
  }

  /** The burst that was `due` in a slot came at `seconds`. A terminal that is still logging on says nothing of the time. */
  learn({ format: { type } }: TimedSlot, due: number, seconds: number): void {
    if (isTraffic(type) || type.content === "sync")
      this.filter.update(due, seconds, TERMINAL_SYMBOLS / type.symbolRate);
  }

  /** Weighs what a search has found. Returns whether the clock has jumped. */
  consider(arrivals: Arrival[]): boolean {
    if (arrivals.length === 0) return false;
    const fresh = arrivals.map(({ lane, seconds }) => ({
      lane,
      planSeconds: this.planAt(seconds),
      weight: 1,
    }));
    const strays = fresh.filter(({ lane, planSeconds }) => !this.isSet || !this.matchOf(lane, planSeconds));
    const isLost = this.isSet && strays.length >= Math.max(MIN_STRAYS, fresh.length / 2);
    if (isLost) {
      this.witnesses = [];
      this.confirmations = 0;
    }
    for (const witness of this.witnesses) witness.weight *= FADING;
    this.witnesses = [...this.witnesses, ...fresh].slice(-MAX_WITNESSES);
    this.confirmations += fresh.length - strays.length;
    const proposal = strays.length > 0 ? this.bestShift(strays) : undefined;
    if (!proposal) return false;
    this.jump(proposal.shift, proposal.planSeconds);
    for (const { lane, seconds } of arrivals) {
      const match = this.matchOf(lane, this.planAt(seconds));
      if (match) this.learn(match.slot, this.planAt(seconds) - match.lateness, seconds);
    }
    return true;
  }

  private matchOf(lane: Lane, planSeconds: number): ReturnType<Timetable["match"]> {
    return this.timetable.match(lane, planSeconds, this.doubtAt(planSeconds));
  }

  /** Each proposal puts one stray burst into one of its lane's slots. */
  private bestShift(strays: Witness[]): { shift: number; planSeconds: number } | undefined {
    const stride = Math.ceil(strays.length / MAX_PROPOSERS);
    const proposals = strays
      .filter((_, i) => i % stride === 0)
      .flatMap(({ lane, planSeconds }) =>
        lane.slots.map((slot) => ({ shift: slot.seconds - planSeconds, planSeconds })),
      );
    const winner = best(proposals, ({ shift, planSeconds }) => this.supportOf(shift, planSeconds));
    const present = this.isSet ? this.supportOf(0, winner.planSeconds) : 0;
    return this.supportOf(winner.shift, winner.planSeconds) > present + 1e-6 ? winner : undefined;
  }

  private supportOf(shift: number, origin: number): number {
    const drift = 2 * this.filter.rateDeviation;
    let support = 0;
    for (const { lane, planSeconds, weight } of this.witnesses) {
      if (this.timetable.match(lane, planSeconds + shift, drift * Math.abs(planSeconds - origin)))
        support += weight;
    }
    return support;
  }

  private jump(shift: number, planSeconds: number): void {
    const slowest = Math.min(...this.timetable.lanes.map(({ format }) => format.type.symbolRate));
    const anchor = { sent: planSeconds + shift, received: this.secondsAt(planSeconds) };
    this.filter = new ClockModel(anchor, this.rate, { time: 2 / slowest, rate: RATE_DOUBT });
    for (const witness of this.witnesses) witness.planSeconds += shift;
    this.isSet = true;
    this.confirmations = 0;
  }
}
