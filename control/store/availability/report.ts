import { setImmediate } from "node:timers/promises";
import { counted } from "../../../common/units.js";
import { isoTime } from "../../../pnm/measurements/measurement.js";
import { Coverage } from "./coverage.js";
import {
  decodeHour,
  type Hour,
  HOUR_SECONDS,
  type HourSource,
  parseHourId,
  reachOf,
  unpackRuns,
} from "./hour.js";
import { keyOfService } from "./ledger.js";
import type { Period } from "./period.js";
import type { AvailabilityReport } from "./report-schema.js";
import { ServiceTally } from "./service-tally.js";
import { clipped, lengthOf, type Span } from "./track.js";

const MAX_SERVICES = 10_000;
const MAX_OUTAGES = 20_000;
const MAX_PROBLEMS = 20;

export interface ReportQuery {
  probe: string;
  period: Period;
  channel?: string;
  /** A service's id or name. */
  service?: string;
}

interface StoredHour {
  id: string;
  hour: number;
  runStartMs: number;
  sources: HourSource[];
}

/** Builds a report from one stored hour at a time, and lets other work run between them. */
export class ReportBuilder {
  private readonly report: AvailabilityReport;
  private readonly problems = new Set<string>();
  private readonly room = { services: MAX_SERVICES, outages: MAX_OUTAGES };

  constructor(
    private readonly query: ReportQuery,
    private readonly signal?: AbortSignal,
    private readonly now = Date.now() / 1000,
  ) {
    const { start: from, end: to, zone } = query.period;
    this.report = { probe: query.probe, from, to, zone, tuners: [], services: [], problems: [] };
  }

  /** Each hour is taken from the source with the most of it. Throws only if none can be listed. */
  async addTuner(tuner: string, sources: HourSource[]): Promise<void> {
    const { period } = this.query;
    const stored = await this.list(sources);
    const isEarlier = ({ hour }: StoredHour): boolean => hour + HOUR_SECONDS < period.start;
    const coverage = new Coverage(period, stored.some(isEarlier));
    const tallies = new Map<string, ServiceTally>();
    for (const each of stored.filter((each) => !isEarlier(each) && each.hour <= period.end)) {
      await setImmediate();
      this.signal?.throwIfAborted();
      const hour = await this.read(tuner, each);
      if (hour) this.addHour(hour, coverage, tallies);
    }
    this.report.tuners.push(coverage.finish(tuner, this.now));
    const services = [...tallies.values()].map((tally) => tally.finish(tuner, coverage, this.now));
    services.sort((a, b) => a.channel.localeCompare(b.channel) || (a.id ?? -1) - (b.id ?? -1));
    this.report.services.push(...services);
  }

  finish(): AvailabilityReport {
    const { report } = this;
    const unlisted = report.services.reduce((sum, each) => sum + each.outageCount - each.outages.length, 0);
    const problems = [...this.problems];
    if (unlisted > 0)
      problems.push(
        `The lists have no room for the last ${counted(unlisted, "outage")}, which the totals include. ` +
          "Ask for a shorter period or for one service.",
      );
    return { ...report, problems };
  }

  private note(problem: string): void {
    if (this.problems.size < MAX_PROBLEMS) this.problems.add(problem);
  }

  private async list(sources: HourSource[]): Promise<StoredHour[]> {
    const results = await Promise.allSettled(sources.map((source) => source.ids()));
    const failures = results.flatMap((each) => (each.status === "rejected" ? (each.reason as Error) : []));
    if (failures.length > 0 && failures.length === sources.length) throw failures[0];
    for (const { message } of failures) this.note(`${message} What only it holds counts as not measured.`);
    const stored = new Map<string, StoredHour>();
    for (const [i, result] of results.entries())
      for (const id of result.status === "fulfilled" ? result.value : [])
        stored.set(id, { id, ...parseHourId(id), sources: [...(stored.get(id)?.sources ?? []), sources[i]] });
    return [...stored.values()].sort((a, b) => a.hour - b.hour || a.runStartMs - b.runStartMs);
  }

  private async read(tuner: string, { id, hour: start, sources }: StoredHour): Promise<Hour | undefined> {
    let best: Hour | undefined;
    for (const source of sources) {
      const bytes = await source.read(id).catch((error: unknown) => {
        this.note((error as Error).message);
        return undefined;
      });
      const hour = await decodeHour(bytes);
      if (reachOf(hour) > reachOf(best)) best = hour;
      if (reachOf(best) === HOUR_SECONDS) break;
    }
    if (!best)
      this.note(
        `A record of ${tuner} for the hour from ${isoTime(start)} is unreadable, so it is not measured.`,
      );
    return best;
  }

  private addHour(hour: Hour, coverage: Coverage, tallies: Map<string, ServiceTally>): void {
    const activities = [...unpackRuns(hour.start, hour.activityRuns, hour.activities)];
    const fresh = activities.map((run) => coverage.add(run)).filter((span) => lengthOf(span) > 0);
    const span: Span = { start: fresh.at(0)?.start ?? 0, end: fresh.at(-1)?.end ?? 0 };
    for (const service of hour.services) {
      const tally = this.tallyOf(service, tallies);
      if (!tally) continue;
      // A service that was renamed afterwards keeps the name that it had in the period.
      if (span.start < this.query.period.end || tally.name === undefined)
        tally.name = service.name ?? tally.name;
      for (const run of unpackRuns(hour.start, service.runs, hour.verdicts)) {
        const part = clipped(run, span);
        if (lengthOf(part) > 0) tally.add(part);
      }
    }
  }

  private tallyOf(
    service: Hour["services"][number],
    tallies: Map<string, ServiceTally>,
  ): ServiceTally | undefined {
    const { channel, id } = service;
    const key = keyOfService(service);
    if (tallies.has(key) || !this.isWanted(service)) return tallies.get(key);
    if (this.room.services-- > 0)
      tallies.set(key, new ServiceTally({ channel, id }, this.query.period, this.room));
    else this.note(`Only ${counted(MAX_SERVICES, "service")} are listed. Ask for one tuner or channel.`);
    return tallies.get(key);
  }

  private isWanted({ channel, id, name }: Hour["services"][number]): boolean {
    const { channel: wantedChannel = channel, service } = this.query;
    if (channel !== wantedChannel) return false;
    return service === undefined || Number(service) === id || service.toLowerCase() === name?.toLowerCase();
  }
}
