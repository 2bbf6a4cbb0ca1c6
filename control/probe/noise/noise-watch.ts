import type { Logger } from "pino";
import type { ListedImpulse } from "../../../pnm/noise/report.js";
import type { AlarmSettings } from "../../config/alarms.js";
import type { NoiseWatchConfig } from "../../config/noise.js";
import type { HistoryRecord } from "../../store/record.js";
import { bufferLengths } from "../alarms/captures.js";
import { type NoiseAlarmActions, NoiseAlarms } from "./noise-alarms.js";
import { noiseRecord, type NoiseTrend, trendOf } from "./noise-record.js";
import { NoiseThread } from "./noise-thread.js";
import { KEPT_IMPULSES, type NoisePeriod } from "./protocol.js";

/** Each second is kept for this long. The history has each minute. */
export const KEPT_SECONDS = 600;
/** An input that gives no reason may be silent for this many seconds, as while a radio starts. */
const MAX_SILENT_TICKS = 5;

/** What the probe lends a watch. */
export interface WatchSurroundings {
  log: Logger;
  settings: AlarmSettings;
  alarms: NoiseAlarmActions;
  addToHistory: (record: HistoryRecord) => void;
}

/** One return band that a probe watches all the time. */
export class NoiseWatch {
  readonly name: string;
  /** Alarms and captures know it as a tuner with one channel. */
  readonly channel: { name: string };
  readonly thread: NoiseThread;
  /** The last second, unless there is a `problem`. */
  latest?: NoisePeriod;
  problem?: string;
  readonly trends: NoiseTrend[] = [];
  readonly impulses: ListedImpulse[] = [];
  totalImpulses = 0;
  private readonly alarms: NoiseAlarms;
  private silentTicks = 0;

  constructor(
    config: NoiseWatchConfig,
    private readonly surroundings: WatchSurroundings,
  ) {
    const { settings, alarms, addToHistory } = surroundings;
    this.name = config.name;
    this.channel = { name: config.name };
    this.alarms = new NoiseAlarms(config.limits, settings, alarms);
    this.thread = new NoiseThread(
      { config, sampleSeconds: bufferLengths(settings.capture).sampleSeconds },
      {
        onMessage: (message) => {
          if (message.type === "minute") addToHistory(noiseRecord(message.period));
          else if (message.period) this.addSecond(message.period);
          else this.addSilence(message.problem);
        },
        onDeath: (error) => this.onDeath(error),
      },
    );
  }

  start(): void {
    this.alarms.abandonFloor();
    this.thread.start();
  }

  private addSecond(period: NoisePeriod): void {
    const { report, time } = period;
    this.latest = period;
    this.problem = undefined;
    this.silentTicks = 0;
    this.totalImpulses += report.impulseNoise?.count ?? 0;
    this.impulses.splice(0, this.impulses.push(...report.impulses) - KEPT_IMPULSES);
    this.trends.splice(0, this.trends.push(trendOf(period)) - KEPT_SECONDS);
    this.alarms.add(report, time);
  }

  private addSilence(problem: string | undefined): void {
    if (++this.silentTicks < MAX_SILENT_TICKS && problem === undefined) return;
    this.latest = undefined;
    this.problem = problem ?? "No samples are coming.";
    this.alarms.addOutage(this.problem, Date.now() / 1000);
  }

  private onDeath(error: Error): void {
    this.surroundings.log.error(
      { tuner: this.name, err: error },
      "The thread that watches a return band stopped.",
    );
    this.addSilence(`Its thread stopped: ${error.message}`);
  }
}
