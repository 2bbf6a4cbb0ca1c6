import { CAUSES } from "./gap-log.js";

/** Video and audio count as missing after this long, and the stream as dead when all else has been missing for longer. */
const SILENT_SECONDS = 3;
const DEAD_SECONDS = 30;

/** How long something has not come. It counts from a tick, so that packets which queued behind a stall are seen first. */
class Absence {
  seconds = 0;
  private since?: number;

  end(): void {
    this.since = undefined;
    this.seconds = 0;
  }

  tick(monotonic: number): void {
    this.since ??= monotonic;
    this.seconds = monotonic - this.since;
  }
}

/** Notices that a recording's video and audio have stopped, and keeps the best guess at why. */
export class SilenceWatch {
  private readonly media = new Absence();
  private readonly content = new Absence();
  private readonly packets = new Absence();
  private isScrambled = false;
  private given?: string;

  get isSilent(): boolean {
    return this.media.seconds >= SILENT_SECONDS;
  }

  get isDead(): boolean {
    return this.content.seconds >= DEAD_SECONDS;
  }

  get cause(): string {
    return this.causeFor(this.packets.seconds === 0);
  }

  causeFor(hasTables: boolean): string {
    const ownCause = this.isScrambled ? CAUSES.scrambled : CAUSES.absent;
    return this.given ?? (hasTables ? ownCause : CAUSES.noSignal);
  }

  notePackets(hasMedia: boolean, hasContent: boolean, isScrambled = false): void {
    this.packets.end();
    this.isScrambled = isScrambled;
    if (hasContent) this.content.end();
    if (!hasMedia) return;
    this.media.end();
    this.given = undefined;
  }

  tick(monotonic: number, cause: string | undefined): void {
    this.given = cause;
    for (const absence of [this.media, this.content, this.packets]) absence.tick(monotonic);
  }
}
