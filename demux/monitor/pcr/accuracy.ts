import { PCR_HZ } from "../../ts/packet.js";
import type { Point } from "./line-fit.js";
import { type PositionErrors, positionErrors } from "./position-errors.js";

/** TR 101 290 clause 5.2.2, indicator 2.4. */
export const MAX_ACCURACY_NS = 500;
/** One tick is allowed for rounding in the PCR, and one in the line. */
const MAX_ERROR_SECONDS = MAX_ACCURACY_NS / 1e9 + 2 / PCR_HZ;
/** PCRs are judged in batches of this many, against the line through them and as many before. */
const BATCH_PCRS = 64;
const MIN_PCRS = 8;
const MAX_STEP_SECONDS = 0.1;
const MAX_LONG_STEP_SECONDS = 1;

interface PcrPoint extends Point {
  /** By the analyser's clock. */
  streamSeconds: number;
  /** The null packets before it. */
  nulls: number;
}

/** The accuracy of one PID's PCRs. */
export class PcrAccuracy {
  worstSeconds?: number;
  /** The worst of the last batch. Undefined if that could not be judged. */
  recentSeconds?: number;
  judged = 0;
  /** The PCRs that were passed over because the rate varied. */
  atVariableRate = 0;
  /** The time of a packet between the last two PCRs. */
  packetSeconds = NaN;
  private points: PcrPoint[] = [];
  private unjudged = 0;
  private lastPacket = NaN;

  constructor(private readonly onError: (streamSeconds: number) => void) {}

  get isDue(): boolean {
    return this.unjudged >= BATCH_PCRS;
  }

  /** The packets that the PCRs in hand span. */
  get span(): number {
    return this.lastPacket - (this.points.at(0)?.x ?? this.lastPacket);
  }

  /** Whether a PCR this long after the last has the same time base. A long step has, if the packets account for it. */
  continues(step: number, packet: number): boolean {
    const implied = (packet - this.lastPacket) * this.packetSeconds;
    const isAccountedFor = step <= MAX_LONG_STEP_SECONDS && Math.abs(step - implied) < MAX_STEP_SECONDS / 2;
    return step > 0 && (step <= MAX_STEP_SECONDS || isAccountedFor);
  }

  push(step: number, packet: number, nulls: number, streamSeconds: number): void {
    this.packetSeconds = step / (packet - this.lastPacket);
    this.lastPacket = packet;
    const last = this.points.at(-1);
    this.points.push({ x: packet, y: last ? last.y + step : 0, nulls, streamSeconds });
    this.unjudged++;
  }

  /** Undefined if there is nothing to judge yet. */
  measure(): PositionErrors | undefined {
    return this.unjudged > 0 && this.points.length >= MIN_PCRS ? positionErrors(this.points) : undefined;
  }

  /** `isRateProven` says that some PID's PCRs show a constant rate over the same packets. */
  judge(measured: PositionErrors, isRateProven: boolean): void {
    const first = this.points.length - this.unjudged;
    this.recentSeconds = undefined;
    if (isRateProven || measured.isConstantRate(this.isStuffed()))
      measured.errors.slice(first).forEach((error, i) => this.count(Math.abs(error), this.points[first + i]));
    else this.atVariableRate += this.unjudged;
    this.points = this.points.slice(-BATCH_PCRS);
    this.unjudged = 0;
  }

  /** Takes back the last PCR, which may have come after packets were lost and before that showed. */
  dropLast(): void {
    if (this.unjudged === 0) return;
    this.points.pop();
    this.unjudged--;
  }

  /** Starts a new line. */
  restart(): void {
    this.points = [];
    this.unjudged = 0;
  }

  /** A multiplexer fills up a constant rate with null packets. */
  private isStuffed(): boolean {
    const { points } = this;
    const middle = points[points.length >> 1].nulls;
    return points[0].nulls < middle && middle < points[points.length - 1].nulls;
  }

  private count(error: number, { streamSeconds }: PcrPoint): void {
    this.judged++;
    this.recentSeconds = Math.max(this.recentSeconds ?? 0, error);
    this.worstSeconds = Math.max(this.worstSeconds ?? 0, error);
    if (error > MAX_ERROR_SECONDS) this.onError(streamSeconds);
  }
}
