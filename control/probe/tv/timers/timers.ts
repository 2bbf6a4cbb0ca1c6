import type { Config } from "../../../config/schema.js";
import { findOrRefuse, Refusal } from "../../refusal.js";
import { refuseIfScrambled } from "../allocation.js";
import { type Booking, bookingsOf, timerBookings } from "../bookings.js";
import { type Clash, clashesOf } from "../clashes.js";
import { isOver, type Recording } from "../recording.js";
import { checkFormat, type Schedule, type ScheduleSources } from "../schedule.js";
import { occurrencesOf } from "./occurrences.js";
import { HORIZON_SECONDS, Planner } from "./planner.js";
import { keyOf, repeatOf, type Rule, seriesOf } from "./rule.js";
import type { Timer, TimerRequest } from "./timer.js";

const MAX_TIMERS = 200;
const POLL_MS = 500;
/** A series reads the whole guide, so only a few timers are planned at a time. */
const MAX_PLANS_PER_POLL = 4;
/** A timer is planned again when the guide changes, and at least this often. */
const REPLAN_MS = 10_000;
/** Beyond the horizon, repeating timers are compared with this many of the nearest recordings, and with a new one. */
const MAX_DISTANT = 100;

interface TimerSources extends ScheduleSources {
  schedule: Schedule;
  config: Pick<Config, "recordings">;
}

interface LastPlan {
  at: number;
  guideRevision: number;
  problem?: string;
}

/** The repeating timers and the series. Each keeps the schedule supplied with its recordings. */
export class Timers {
  private readonly plans = new WeakMap<Timer, LastPlan>();
  private interval?: NodeJS.Timeout;

  /** `stored` is changed in place. */
  constructor(
    private readonly stored: { timers?: Timer[] },
    private readonly tv: TimerSources,
    private readonly changed: () => void,
  ) {}

  get all(): Timer[] {
    return this.stored.timers ?? [];
  }

  /** Why timers cannot do their work, for the health check. */
  get problems(): string[] {
    return this.all.flatMap((timer) => {
      const problem = this.problemOf(timer);
      return problem === undefined ? [] : [`Timer ${timer.id}: ${problem}`];
    });
  }

  start(): void {
    this.interval = setInterval(() => this.poll(), POLL_MS);
  }

  close(): void {
    clearInterval(this.interval);
  }

  get(id: number): Timer {
    return findOrRefuse(this.all, `timer ${id}`, (each) => each.id === id);
  }

  problemOf(timer: Timer): string | undefined {
    return this.plans.get(timer)?.problem;
  }

  /** The recordings that it has made and that are not over, in time order. */
  pendingOf({ id }: Timer): Recording[] {
    return this.tv.schedule.all
      .filter((each) => each.timer === id && !isOver(each))
      .sort((a, b) => a.start - b.start);
  }

  /** A request that has been made before gets the timer that it made then. */
  add(request: TimerRequest): { timer: Timer; isNew: boolean } {
    const rule = this.ruleOf(request);
    const known = this.all.find((each) => keyOf(each) === keyOf(rule));
    if (known) return { timer: known, isNew: false };
    if (this.all.length >= MAX_TIMERS)
      throw new Refusal("busy", `There are ${MAX_TIMERS} timers. Delete some.`);
    // The recordings of a deleted timer still carry its id.
    const id =
      Math.max(0, ...this.all.map((each) => each.id), ...this.tv.schedule.all.map(({ timer = 0 }) => timer)) +
      1;
    const timer = { id, ...rule, createdAt: Date.now() / 1000, made: [] };
    this.stored.timers = [...this.all, timer];
    this.plan(timer);
    return { timer, isNew: true };
  }

  /** Cancels the recordings that have not begun. The others stay. */
  remove(timer: Timer): void {
    for (const recording of this.pendingOf(timer))
      if (recording.state === "scheduled") this.tv.schedule.cancel(recording);
    this.stored.timers = this.all.filter((each) => each !== timer);
    // Another series may have left an event to this one.
    for (const other of this.all) Object.assign(this.plans.get(other) ?? {}, { at: -Number.MAX_VALUE });
  }

  /** The clashes of every recording to come. `newest` is sure to be looked at, however far ahead it is. */
  clashes(newest?: Recording): Clash[] {
    return clashesOf([...bookingsOf(this.tv.schedule.all, this.tv), ...this.distantBookings(newest)]);
  }

  /** The times of repeating timers that have no recording yet, around recordings that were made far ahead. */
  private distantBookings(newest: Recording | undefined): Booking[] {
    const horizon = Date.now() / 1000 + HORIZON_SECONDS - REPLAN_MS / 1000;
    const distant = this.tv.schedule.all
      .filter((each) => !isOver(each) && each.end > horizon)
      .sort((a, b) => a.start - b.start);
    const spans = distant.filter((each, i) => i < MAX_DISTANT || each === newest);
    const wanted = this.all.flatMap((timer) => {
      const { repeat, made } = timer;
      const times = new Map(
        spans
          .flatMap((span) => (repeat ? occurrencesOf(repeat, span) : []))
          .map((time) => [time.start, time]),
      );
      for (const { start } of made) times.delete(start);
      return [...times.values()].filter(({ end }) => end > horizon).map((time) => ({ timer, ...time }));
    });
    return timerBookings(wanted, this.tv);
  }

  private ruleOf(request: TimerRequest): Rule {
    const { lineup, guide, config } = this.tv;
    const { title, format = config.recordings.format } = request;
    const service = request.service === undefined ? undefined : lineup.get(request.service);
    if (service) refuseIfScrambled(service);
    checkFormat(format);
    const repeat = request.repeat && repeatOf(request.repeat, service);
    const series = request.series && seriesOf(request.series, service, guide);
    return { service: service?.id, title, format, repeat, series };
  }

  private poll(): void {
    const plannedAt = (timer: Timer): number => this.plans.get(timer)?.at ?? -Number.MAX_VALUE;
    const isStale = (timer: Timer): boolean =>
      performance.now() - plannedAt(timer) >= REPLAN_MS ||
      (timer.series !== undefined && this.plans.get(timer)?.guideRevision !== this.tv.guide.revision);
    const stale = this.all.filter(isStale).sort((a, b) => plannedAt(a) - plannedAt(b));
    for (const timer of stale.slice(0, MAX_PLANS_PER_POLL)) this.plan(timer);
  }

  private plan(timer: Timer): void {
    const { lineup, guide, schedule } = this.tv;
    const services =
      timer.service === undefined ? lineup.playable : lineup.all.filter(({ id }) => id === timer.service);
    const before = JSON.stringify(timer.made);
    const plan: LastPlan = { at: performance.now(), guideRevision: guide.revision };
    if (timer.service !== undefined && services.length === 0)
      plan.problem = `Its service, ${timer.service}, is no longer in the line-up.`;
    try {
      new Planner(timer, services, guide, schedule).run();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      plan.problem = error.message;
    }
    this.plans.set(timer, plan);
    if (JSON.stringify(timer.made) !== before) this.changed();
  }
}
