import { PACKET_BYTES } from "../../demux/ts/packet.js";
import { counted } from "../../common/units.js";
import { standardById } from "../../frontends/registry.js";
import type { ProgressEvent, ReceiverEvent } from "../../receiver/events.js";
import { overloadText } from "../../receiver/overload.js";
import { printable, redraw, type Screen } from "./terminal.js";

const REDRAW_MS = 100;

/** One line on a terminal that shows how the reception is going. Elsewhere it shows only alerts, warnings and overload. */
export class StatusLine {
  private readonly startedAt = performance.now();
  private drawnAt = -Infinity;
  private lock = "searching";
  private mode = "";
  private merDb?: number;
  private failedBlocks = 0;
  private packets = 0;

  constructor(private readonly screen: Screen = process.stderr) {}

  push(event: ReceiverEvent): void {
    if (event.type === "lock") {
      this.lock = event.locked ? `locked ${standardById(event.standard).name}` : "lock lost";
      if (!event.locked) this.merDb = undefined;
    } else if (event.type === "signalling") {
      this.mode = event.mode;
    } else if (event.type === "alert" || event.type === "warning") {
      this.warn(event.seconds, event.text);
    } else if (event.type === "overload") {
      this.warn(event.seconds, overloadText(event));
    } else if (event.type === "measurement") {
      this.merDb = event.merDb;
      this.failedBlocks += "failedBlocks" in event.counters ? event.counters.failedBlocks : 0;
    } else if (event.type === "transport") {
      this.packets += event.packets.length / PACKET_BYTES;
    } else if (event.type === "datagrams") {
      this.packets += event.packets.length;
    } else if (event.type === "progress") {
      this.draw(event);
    }
  }

  clear(): void {
    redraw(this.screen, "");
  }

  private warn(seconds: number, text: string): void {
    this.clear();
    this.screen.write(`${printable(`!! At ${seconds.toFixed(1)} s: ${text}`)}\n`);
  }

  private draw({ seconds, share }: ProgressEvent): void {
    const now = performance.now();
    if (!this.screen.isTTY || now - this.drawnAt < REDRAW_MS) return;
    this.drawnAt = now;
    const signal = seconds === undefined ? [] : this.signalParts(seconds, now);
    const parts = [
      share === undefined ? "" : `${Math.floor(100 * share)}%`,
      ...signal,
      counted(this.packets, "packet"),
    ];
    redraw(this.screen, parts.filter(Boolean).join("  "));
  }

  private signalParts(seconds: number, now: number): string[] {
    return [
      `${seconds.toFixed(1)} s`,
      `${((1000 * seconds) / (now - this.startedAt)).toFixed(1)}x`,
      `${this.lock} ${this.mode}`.trim(),
      this.merDb === undefined ? "" : `MER ${this.merDb.toFixed(1)} dB`,
      counted(this.failedBlocks, "error"),
    ];
  }
}
