import { rounded } from "../../../common/units.js";
import { shownAddress, withoutSecrets } from "../../shown-address.js";
import type { SourceEvent } from "../bytes.js";
import type { FeedStatus, TunerReading } from "./status.js";

/** A server's or a program's words are cut to this length. */
const MAX_PROBLEM_LENGTH = 500;

const now = (): number => performance.now() / 1000;
const lower = (a?: number, b?: number): number | undefined =>
  a !== undefined && b !== undefined ? Math.min(a, b) : (a ?? b);

/** Keeps a feed's gaps and readings over all its connections, and tells a listener of them. */
export class FeedLog {
  listener?: (event: SourceEvent) => void;
  readonly status: FeedStatus;
  private readonly startedAt = now();
  private deliveredAt?: number;
  private isInGap = false;
  private isReconnected = false;
  private endedGapSeconds = 0;

  constructor(
    private readonly url: string,
    identity: Pick<FeedStatus, "protocol" | "frequencyHz">,
  ) {
    const counts = { gaps: 0, gapSeconds: 0, reconnections: 0, discardedBytes: 0 };
    this.status = { ...identity, address: shownAddress(url), ...counts };
  }

  get hasDelivered(): boolean {
    return this.deliveredAt !== undefined;
  }

  /** Since the last packets, or since the start. */
  get silentSeconds(): number {
    return now() - (this.deliveredAt ?? this.startedAt);
  }

  /** Makes what others have said fit to be shown. */
  shown(text: string): string {
    return withoutSecrets(text, this.url)
      .slice(0, MAX_PROBLEM_LENGTH)
      .replace(/\p{Cc}+/gu, " ");
  }

  notePackets(): void {
    const { status } = this;
    status.problem = undefined;
    if (this.isInGap) {
      this.endedGapSeconds += this.silentSeconds;
      if (this.isReconnected) status.reconnections++;
      this.warn(`The feed is back after ${this.silentSeconds.toFixed(1)} s.`);
    }
    this.isInGap = this.isReconnected = false;
    this.deliveredAt = now();
  }

  /** Nothing comes. A gap gets one warning, however many attempts fail during it. */
  noteProblem(problem: string): void {
    this.status.problem = this.shown(problem);
    if (this.isInGap || !this.hasDelivered) return;
    this.isInGap = true;
    this.status.gaps++;
    this.warn(this.status.problem);
  }

  /** The readings of a connection that has ended no longer hold. */
  noteReconnection(): void {
    this.isReconnected = true;
    this.status.tuner = undefined;
  }

  /** A part of the stream is missing, though the connection holds. */
  noteLoss(text: string, seconds = 0): void {
    if (!this.isInGap) this.status.gaps++;
    if (!this.isInGap) this.endedGapSeconds += seconds;
    this.warn(this.shown(text));
  }

  noteTuner(reading: TunerReading): void {
    const { status } = this;
    status.tuner = reading;
    if (!reading.locked) return;
    status.minCnrDb = lower(status.minCnrDb, reading.cnrDb);
    status.minQualityPercent = lower(status.minQualityPercent, reading.qualityPercent);
  }

  /** Takes the counts of one interval. */
  noteLink(roundTripMs: number | undefined, recovered: number, lost: number): void {
    const { status } = this;
    status.roundTripMs = roundTripMs ?? status.roundTripMs;
    status.recoveredDatagrams = Math.max(0, (status.recoveredDatagrams ?? 0) + recovered);
    status.lostDatagrams = (status.lostDatagrams ?? 0) + lost;
  }

  publish(): void {
    const gapSeconds = rounded(this.endedGapSeconds + (this.isInGap ? this.silentSeconds : 0), 1);
    this.listener?.({ type: "feed", feed: { ...this.status, gapSeconds } });
  }

  private warn(text: string): void {
    this.listener?.({ type: "warning", seconds: rounded(now() - this.startedAt, 1), text });
  }
}
