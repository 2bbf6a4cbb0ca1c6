import type { Logger } from "pino";
import type { Config } from "../../config/schema.js";
import type { StateFile } from "../state.js";
import type { Tuner } from "../tuner/tuner.js";
import type { AlarmEvent } from "./alarm.js";
import { AlarmTracker, type AlarmSource } from "./tracker.js";
import { AlarmCaptures, type CaptureSource } from "./captures.js";
import { openOutputs } from "./outputs/open-outputs.js";
import type { AlarmOutput } from "./outputs/output.js";

/** Feeds the tuners' readings to the tracker, and passes each alarm to the log, outputs, captures and state file. */
export class AlarmDispatcher {
  readonly tracker: AlarmTracker;
  readonly captures: AlarmCaptures;
  /** The return bands. Each raises its own alarms, as a tuner with one channel of its own name. */
  readonly watches: CaptureSource[] = [];
  private readonly outputs: AlarmOutput[];

  constructor(
    private readonly config: Config,
    private readonly tuners: Tuner[],
    private readonly file: StateFile,
    private readonly log: Logger,
  ) {
    const { capture } = config.alarms;
    this.tracker = new AlarmTracker(file.state.alarms, config.alarms);
    this.captures = new AlarmCaptures(config.data, capture, log, (removed) => this.unlinkCaptures(removed));
    this.outputs = openOutputs(config.probe, config.alarms, log);
    this.tracker.events.subscribe((event) => this.dispatch(event));
  }

  get problems(): string[] {
    return this.outputs.flatMap(({ problem }) => problem ?? []);
  }

  abandonUnwatched(): void {
    this.tracker.abandon(
      ({ tuner, channel }) =>
        this.watches.some(({ name }) => name === tuner && name === channel) ||
        this.tuners.some((each) => each.name === tuner && each.monitoredChannels.includes(channel)),
    );
  }

  async close(): Promise<void> {
    await Promise.all([this.captures.close(), ...this.outputs.map((output) => output.close())]);
  }

  listenTo(tuner: Tuner): void {
    const sourceOf = (channel: string): AlarmSource => ({ tuner: tuner.name, channel });
    tuner.events.subscribe((event) => {
      if (event.type === "settings" || (event.type === "tick" && event.ticks === 1)) this.abandonUnwatched();
      if (event.type === "tick" && event.channel !== undefined)
        this.tracker.addReading(sourceOf(event.channel), event.reading, event.ticks);
      if (event.type === "line" && tuner.monitoredChannels.includes(event.channel))
        this.tracker.addFindings(sourceOf(event.channel), event.line.assessment.findings);
    });
  }

  private dispatch({ event, alarm }: AlarmEvent): void {
    const { id, tuner, channel, kind, severity, serviceId, pid, text } = alarm;
    const level = event === "raised" ? "warn" : "info";
    this.log[level]({ alarm: id, tuner, channel, kind, severity, serviceId, pid }, `Alarm ${event}: ${text}`);
    for (const output of this.outputs) output.post({ probe: this.config.probe, event, alarm });
    const source = [...this.tuners, ...this.watches].find(({ name }) => name === tuner);
    if (event === "raised" && source) this.captures.request(alarm, source);
    this.file.saveSoon();
  }

  private unlinkCaptures(removed: string[]): void {
    for (const alarm of this.tracker.log)
      if (removed.includes(alarm.capture ?? ""))
        Object.assign(alarm, { capture: undefined, captureFiles: undefined });
    this.file.saveSoon();
  }
}
