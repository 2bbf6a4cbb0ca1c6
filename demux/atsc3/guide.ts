import { crc32 } from "../../common/bits/crc.js";
import type { SltService } from "../alp/service-list.js";
import type { ScheduledEvent } from "../remux/schedule.js";
import { type GuideFragments, parseGuideUnit } from "./guide-fragments.js";

/** The guide is a carousel, so a unit that has not come for this long has been withdrawn. */
const MAX_ABSENCE_SECONDS = 3600;
const MAX_KEPT = { units: 512, bytes: 32 << 20 };
const MAX_EVENTS = 2000;

type Window = GuideFragments["schedules"][number]["windows"][number];

/** Gathers the electronic service guide (ESG), and gives each service its events. */
export class ServiceGuide {
  /** By their CRCs, in the order in which they first came. */
  private readonly units = new Map<number, { fragments: GuideFragments; bytes: number; seconds: number }>();
  private events = new WeakMap<SltService, ScheduledEvent[]>();

  push(object: Uint8Array, seconds: number): void {
    const key = crc32(object);
    const known = this.units.get(key);
    if (known) known.seconds = seconds;
    const fragments = known ? undefined : parseGuideUnit(object);
    if (!fragments) return;
    this.units.set(key, { fragments, bytes: object.length, seconds });
    this.prune(seconds);
    this.events = new WeakMap();
  }

  /** The array is the same until the guide changes. */
  eventsOf(service: SltService): ScheduledEvent[] {
    const events = this.events.get(service) ?? this.collect(service);
    this.events.set(service, events);
    return events;
  }

  private prune(seconds: number): void {
    let bytes = [...this.units.values()].reduce((total, unit) => total + unit.bytes, 0);
    for (const [key, unit] of this.units) {
      const isFull = bytes > MAX_KEPT.bytes || this.units.size > MAX_KEPT.units;
      if (!isFull && seconds - unit.seconds <= MAX_ABSENCE_SECONDS) continue;
      bytes -= unit.bytes;
      this.units.delete(key);
    }
  }

  /** A schedule replaces what earlier ones said of the time that it covers. */
  private collect({ id, globalId, channel }: SltService): ScheduledEvent[] {
    const all = [...this.units.values()].map(({ fragments }) => fragments);
    const services = all.flatMap((unit) => unit.services);
    const own =
      services.findLast((each) => globalId && each.globalId === globalId) ??
      services.findLast((each) => each.channel === channel);
    const contents = new Map(all.flatMap((unit) => unit.contents));
    let windows: Window[] = [];
    for (const schedule of all.flatMap((unit) => unit.schedules)) {
      const fresh = schedule.windows.slice(0, MAX_EVENTS);
      if (!schedule.serviceIds.includes(own?.id ?? String(id))) continue;
      const from = Math.min(...fresh.map(({ start }) => start));
      const to = Math.max(...fresh.map(({ end }) => end));
      windows = [...windows.filter(({ start, end }) => end <= from || start >= to), ...fresh].slice(
        -MAX_EVENTS,
      );
    }
    return windows
      .sort((a, b) => a.start - b.start)
      .flatMap(({ contentId, start, end }) => {
        const content = contents.get(contentId);
        return content ? [{ ...content, start, durationSeconds: end - start }] : [];
      });
  }
}
