import type { Guide, GuideEntry, Span } from "../guide.js";
import type { TvService } from "../lineup.js";
import { isOver, type Recording } from "../recording.js";
import type { Schedule } from "../schedule.js";
import { occurrencesOf } from "./occurrences.js";
import { isRepeat, isSameEvent, matcherOf, showingOf } from "./series.js";
import { DAY_SECONDS, type Repeat, type Series, type Showing, type Timer } from "./timer.js";

/** A repeating timer makes its recordings this far ahead. After a stop of the probe, it lists those it missed as far back. */
export const HORIZON_SECONDS = 8 * DAY_SECONDS;
/** A series makes the rest as these are recorded, so that one loose title cannot fill the schedule. */
const MAX_PENDING = 100;
const MAX_EPISODES = 500;

/** One pass over one timer, which brings its recordings up to date with the clock and the guide. */
export class Planner {
  private readonly now = Date.now() / 1000;

  /** `services` are those on which the timer looks. */
  constructor(
    private readonly timer: Timer,
    private readonly services: TvService[],
    private readonly guide: Guide,
    private readonly schedule: Schedule,
  ) {}

  /** Throws a refusal when the schedule is full. */
  run(): void {
    const { repeat, series, service } = this.timer;
    this.forgetOld();
    if (repeat && service !== undefined) this.planRepeat(repeat, service);
    if (series) this.planSeries(series);
  }

  private get recordings(): Recording[] {
    return this.schedule.all.filter(({ timer }) => timer === this.timer.id);
  }

  private forgetOld(): void {
    const { made } = this.timer;
    const episodes = new Set(made.filter(({ episode }) => episode !== undefined).slice(-MAX_EPISODES));
    this.timer.made = made.filter(
      (showing) => showing.end > this.now - HORIZON_SECONDS || episodes.has(showing),
    );
  }

  private planRepeat(repeat: Repeat, service: string): void {
    const { timer, now } = this;
    const within = { start: Math.max(timer.createdAt, now - HORIZON_SECONDS), end: now + HORIZON_SECONDS };
    const title = timer.title ?? this.services.at(0)?.name ?? service;
    for (const span of occurrencesOf(repeat, within)) {
      if (timer.made.some(({ start }) => start === span.start)) continue;
      // The part that was over before the timer was made is no gap in its recording.
      this.book({ service, ...span }, { title, start: Math.max(span.start, timer.createdAt), end: span.end });
    }
  }

  private planSeries(series: Series): void {
    const matches = matcherOf(series, this.timer.service !== undefined);
    for (const recording of this.recordings) this.review(recording, matches);
    const isWanted = (entry: GuideEntry): boolean => entry.end > this.now && matches(entry);
    const entries = this.services.flatMap(({ id }) => this.guide.entriesOf(id).filter(isWanted));
    const covered: Showing[] = [];
    let room = MAX_PENDING - this.recordings.filter((each) => !isOver(each)).length;
    for (const entry of entries.sort((a, b) => a.start - b.start)) {
      if (room <= 0) return;
      const showing = showingOf(entry);
      const { made } = this.timer;
      if (
        made.some((each) => isSameEvent(each, showing)) ||
        isRepeat(showing, made) ||
        isRepeat(showing, covered)
      )
        continue;
      if (this.schedule.ofEvent(entry.service, entry.event.id)) {
        covered.push(showing);
        continue;
      }
      const plan = this.schedule.planOfEntry(entry);
      this.book(showing, { ...plan, title: this.timer.title ?? plan.title });
      room--;
    }
  }

  /** An episode that failed is wanted again, and a programme that has been taken out of the guide no longer is. */
  private review(recording: Recording, matches: (entry: GuideEntry) => boolean): void {
    const { service, eventId, state } = recording;
    const showing = this.timer.made.findLast((each) => each.service === service && each.eventId === eventId);
    if (!showing || eventId === undefined) return;
    if (state === "failed" && isSameEvent(showing, recording)) showing.episode = undefined;
    if (isOver(recording)) return;
    const entry = this.guide.find(service, eventId);
    if (entry && matches(entry)) Object.assign(showing, showingOf(entry));
    else if (
      state === "scheduled" &&
      (entry || this.guide.hasProgrammeAt(service, (showing.start + showing.end) / 2))
    ) {
      this.schedule.cancel(recording);
      this.timer.made = this.timer.made.filter((each) => each !== showing);
    }
  }

  private book(showing: Showing, plan: Span & { title: string }): void {
    const { id: timer, format, made } = this.timer;
    this.schedule.book({ service: showing.service, eventId: showing.eventId, ...plan, format, timer });
    made.push(showing);
  }
}
