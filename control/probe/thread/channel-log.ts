import type { ReceiverEvent } from "../../../receiver/events.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import { assessmentOptions } from "../../../pnm/diagnosis/assessment.js";
import type { Channel } from "../../config/schema.js";
import { HistorySink } from "../../store/history-sink.js";
import type { Notify } from "./protocol.js";

/** One channel's history. It is timed by the wall clock, so that it continues across passes and sessions. */
export class ChannelLog {
  private readonly startTime = Date.now() / 1000;
  private readonly sink: HistorySink;
  private isLocked = false;

  constructor({ name: channel, flags }: Channel, notify: Notify, frequency: number | undefined) {
    this.sink = new HistorySink(
      {
        add: (record) => notify({ type: "record", channel, record }),
        addPlantFile: (bytes) => notify({ type: "plant-file", channel, bytes }),
      },
      { frequency, startTime: this.startTime },
      parseOptions(assessmentOptions, flags),
      (record, assessment) => notify({ type: "line", channel, line: { record, assessment } }),
    );
  }

  push(event: ReceiverEvent): void {
    if (event.type === "lock" && event.locked === this.isLocked) return;
    if (event.type === "lock") this.isLocked = event.locked;
    this.sink.push("seconds" in event ? { ...event, seconds: Date.now() / 1000 - this.startTime } : event);
  }

  endSecond(): void {
    this.sink.endSecond();
  }

  pause(): void {
    this.sink.pause();
  }

  close(): Promise<void> {
    return this.sink.close();
  }
}
