import type { Config } from "../../config/schema.js";
import type { HourSource } from "../../store/availability/hour.js";
import { HourFolder } from "../../store/availability/hour-folder.js";
import { RedisHours } from "../../store/availability/redis-hours.js";
import { ReportBuilder, type ReportQuery } from "../../store/availability/report.js";
import type { AvailabilityReport } from "../../store/availability/report-schema.js";
import type { RedisLink } from "../../store/redis-link.js";
import { orNotFound, Refusal } from "../refusal.js";
import type { Recorder } from "./recorder.js";

const MAX_REPORTS_AT_ONCE = 8;

/** Answers for the availability of this probe's services, and through Redis for those of the fleet. */
export class AvailabilityReports {
  private running = 0;

  constructor(
    private readonly config: Pick<Config, "probe" | "data">,
    private readonly recorders: Map<string, Recorder>,
    private readonly link?: RedisLink,
    private readonly ownLink?: RedisLink,
  ) {}

  async make(query: ReportQuery & { tuner?: string }, signal: AbortSignal): Promise<AvailabilityReport> {
    if (this.running >= MAX_REPORTS_AT_ONCE)
      throw new Refusal("busy", `${MAX_REPORTS_AT_ONCE} reports are being made. Ask again in a moment.`);
    this.running++;
    try {
      const builder = new ReportBuilder(query, signal);
      for (const tuner of await this.tunersOf(query.probe, query.tuner))
        await builder.addTuner(tuner, this.sourcesOf(query.probe, tuner));
      return builder.finish();
    } finally {
      this.running--;
    }
  }

  private async tunersOf(probe: string, wanted?: string): Promise<string[]> {
    const tuners = probe === this.config.probe ? await this.ownTuners() : await this.remoteTuners(probe);
    if (wanted === undefined) return tuners;
    return [orNotFound(tuners.includes(wanted) ? wanted : undefined, `tuner "${wanted}" on ${probe}`)];
  }

  /** A tuner that has left the config keeps its record. A folder that cannot be read is reported with each tuner. */
  private async ownTuners(): Promise<string[]> {
    const stored = await HourFolder.tunersIn(this.config.data).catch(() => []);
    return [...new Set([...this.recorders.keys(), ...stored])];
  }

  private async remoteTuners(probe: string): Promise<string[]> {
    const tuners = this.link ? await RedisHours.tunersOf(this.link, probe) : [];
    return orNotFound(tuners.length > 0 ? tuners : undefined, `history of the tuners of ${probe} here`);
  }

  private sourcesOf(probe: string, tuner: string): HourSource[] {
    const link = probe === this.config.probe ? this.ownLink : this.link;
    const shared = link ? [new RedisHours(link, `${probe}/${tuner}`)] : [];
    if (probe !== this.config.probe) return shared;
    const recorder = this.recorders.get(tuner);
    recorder?.updateArchive();
    return [...(recorder ? [recorder.archive] : []), HourFolder.of(this.config.data, tuner), ...shared];
  }
}
