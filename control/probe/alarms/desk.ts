import type { Logger } from "pino";
import type { Config } from "../../config/schema.js";
import type { StateFile } from "../state.js";
import type { Tuner } from "../tuner/tuner.js";
import type { AlarmEvent } from "./alarm.js";
import { AlarmBoard, type Place } from "./board.js";
import { Captures } from "./captures.js";
import { Webhook } from "./webhook.js";

/** Listens to the tuners, and tells of each alarm: to the log, the webhook, the captures and the state. */
export class AlarmDesk {
  readonly board: AlarmBoard;
  readonly captures: Captures;
  private readonly webhook?: Webhook;

  constructor(
    private readonly config: Config,
    private readonly tuners: Tuner[],
    private readonly file: StateFile,
    private readonly log: Logger,
  ) {
    const { webhook, capture } = config.alarms;
    this.board = new AlarmBoard(file.state.alarms, config.alarms);
    this.captures = new Captures(config.data, capture, log, (removed) => this.noteCaptures(removed));
    this.webhook = webhook === undefined ? undefined : new Webhook(webhook, log);
    this.board.events.subscribe((event) => this.tell(event));
    for (const tuner of tuners) this.listenTo(tuner);
  }

  abandonUnwatched(): void {
    this.board.abandon(({ tuner, channel }) =>
      this.tuners.some((each) => each.name === tuner && each.monitoredChannels.includes(channel)),
    );
  }

  async close(): Promise<void> {
    await Promise.all([this.captures.close(), this.webhook?.close()]);
  }

  private listenTo(tuner: Tuner): void {
    const placeOf = (channel: string): Place => ({ tuner: tuner.name, channel });
    tuner.events.subscribe((event) => {
      if (event.type === "settings" || (event.type === "tick" && event.ticks === 1)) this.abandonUnwatched();
      if (event.type === "tick" && event.channel !== undefined)
        this.board.takeReading(placeOf(event.channel), event.reading, event.ticks);
      if (event.type === "line" && tuner.monitoredChannels.includes(event.channel))
        this.board.takeFindings(placeOf(event.channel), event.line.assessment.findings);
    });
  }

  private tell({ event, alarm }: AlarmEvent): void {
    const { id, tuner, channel, kind, text } = alarm;
    const level = event === "raised" ? "warn" : "info";
    this.log[level]({ alarm: id, tuner, channel, kind }, `Alarm ${event}: ${text}`);
    this.webhook?.post({ probe: this.config.probe, event, alarm });
    const source = this.tuners.find(({ name }) => name === tuner);
    if (event === "raised" && source) this.captures.take(alarm, source);
    this.file.saveSoon();
  }

  private noteCaptures(removed: string[]): void {
    for (const alarm of this.board.log) if (removed.includes(alarm.capture ?? "")) alarm.capture = undefined;
    this.file.saveSoon();
  }
}
