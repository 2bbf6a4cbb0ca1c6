import { type Activity, type Hour, HOUR_SECONDS, hourId, hourOf, RunPacker, type Verdict } from "./hour.js";
import { clipped, lengthOf, type Span, Track } from "./track.js";

/** Services beyond this many in two hours are not measured. A stream of garbage can announce any number. */
const MAX_SERVICES = 10_000;

export interface ServiceKey {
  channel: string;
  /** An expected service that no table names has only its name. */
  id?: number;
  name?: string;
}

interface ServiceTrack extends ServiceKey {
  track: Track<Verdict>;
}

export interface ServiceSeconds extends Omit<ServiceKey, "channel"> {
  judgedSeconds: number;
  onAirSeconds: number;
  erroredSeconds: number;
}

export const keyOfService = ({ channel, id, name }: ServiceKey): string => `${channel}/${id ?? `/${name}`}`;

const isSameVerdict = (a: Verdict, b: Verdict): boolean => a.state === b.state && a.cause === b.cause;
const isSameActivity = (a: Activity, b: Activity): boolean =>
  a.channel === b.channel && a.problem === b.problem;

/** Every service's state in each second of this hour and the last, during which a verdict can still be corrected. */
export class Ledger {
  private readonly activity = new Track(isSameActivity);
  private readonly services = new Map<string, ServiceTrack>();
  private readonly changedHours = new Set<number>();
  private firstHour = 0;

  constructor(
    private readonly tuner: string,
    readonly runStartMs: number,
  ) {}

  setActivity(span: Span, activity: Activity): void {
    this.activity.set(span, activity);
    this.noteChange(span);
  }

  /** A verdict is kept only for the seconds in which the tuner was measuring the service's channel. */
  setVerdict(service: ServiceKey, span: Span, verdict: Verdict): void {
    const entry = this.entryOf(service);
    for (const run of this.activity.within(span)) {
      if (run.value.channel !== service.channel || run.value.problem !== undefined) continue;
      entry?.track.set(run, verdict);
      this.noteChange(run);
    }
  }

  /** Gives a new verdict to those seconds of the span that have the state `old`. */
  replace(service: ServiceKey, span: Span, old: Verdict["state"], verdict: Verdict): void {
    for (const run of this.services.get(keyOfService(service))?.track.within(span) ?? [])
      if (run.value.state === old) this.setVerdict(service, run, verdict);
  }

  count(channel: string | undefined, span: Span): ServiceSeconds[] {
    const own = [...this.services.values()].filter((service) => service.channel === channel);
    return own.map(({ id, name, track }) => {
      const seconds = { "on-air": 0, errored: 0, "off-air": 0, "not-expected": 0 };
      for (const run of track.within(span)) seconds[run.value.state] += lengthOf(run);
      const onAirSeconds = seconds["on-air"] + seconds.errored;
      const judgedSeconds = onAirSeconds + seconds["off-air"];
      return { id, name, judgedSeconds, onAirSeconds, erroredSeconds: seconds.errored };
    });
  }

  /** Returns the hours that have changed since the last call, by their ids. */
  drain(): Map<string, Hour> {
    const hours = [...this.changedHours].map((hour) => this.snapshot(hour));
    this.changedHours.clear();
    this.dropOldHours();
    return new Map(hours.map((hour) => [hourId(hour.start, this.runStartMs), hour]));
  }

  private entryOf({ channel, id, name }: ServiceKey): ServiceTrack | undefined {
    const key = keyOfService({ channel, id, name });
    if (!this.services.has(key) && this.services.size < MAX_SERVICES)
      this.services.set(key, { channel, id, track: new Track(isSameVerdict) });
    const entry = this.services.get(key);
    if (entry) entry.name = name ?? entry.name;
    return entry;
  }

  private noteChange(span: Span): void {
    const { start, end } = clipped(span, { start: this.firstHour, end: Infinity });
    for (let hour = hourOf(start); hour < end; hour += HOUR_SECONDS) this.changedHours.add(hour);
  }

  private snapshot(start: number): Hour {
    const span = { start, end: start + HOUR_SECONDS };
    const activities = new RunPacker<Activity>(start);
    const verdicts = new RunPacker<Verdict>(start);
    const services = [...this.services.values()].map(({ track, ...service }) => ({
      ...service,
      runs: verdicts.pack(track.within(span)),
    }));
    return {
      tuner: this.tuner,
      start,
      activityRuns: activities.pack(this.activity.within(span)),
      activities: activities.values,
      verdicts: verdicts.values,
      services: services.filter(({ runs }) => runs.length > 0),
    };
  }

  private dropOldHours(): void {
    const firstHour = hourOf(this.activity.last?.end ?? 0) - HOUR_SECONDS;
    if (firstHour <= this.firstHour) return;
    this.firstHour = firstHour;
    this.activity.dropBefore(firstHour);
    for (const [key, { track }] of this.services) {
      track.dropBefore(firstHour);
      if (!track.last) this.services.delete(key);
    }
  }
}
