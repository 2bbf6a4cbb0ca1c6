import type { TrackContent } from "../../demux/monitor/content-fields.js";
import type { FaultLog } from "../../demux/monitor/fault-log.js";
import { isScrambled } from "../../demux/ts/packet.js";
import { Condition } from "./condition.js";
import { CAUSE, type Cause, Coverage } from "./coverage.js";
import type { ConditionFactory, Judge } from "./judge.js";
import type { ContentSettings } from "./options.js";
import { PictureJudge } from "./picture-judge.js";
import { SoundJudge } from "./sound-judge.js";
import { type DecoderContext, TrackDecoder } from "./track-decoder.js";
import type { TrackPlan } from "./track-plan.js";
import { TrackPresence } from "./track-presence.js";
import type { Turns } from "./turns.js";

export interface CheckerContext extends DecoderContext {
  settings: ContentSettings;
  faults: FaultLog;
  turns: Turns;
  onThumbnail(serviceId: number, jpeg: Uint8Array, seconds: number): void;
}

/** Decides when one track is decoded, and accounts for the time that it is not. */
export class TrackChecker {
  private readonly presence = new TrackPresence();
  private readonly coverage = new Coverage();
  private readonly judge: Judge;
  private readonly decoder: TrackDecoder;
  private accountedSeconds: number;
  private wasPresent = false;

  constructor(
    readonly serviceId: number,
    readonly plan: TrackPlan,
    private readonly context: CheckerContext,
  ) {
    const { pid, kind, tables } = plan;
    const { settings, faults, time } = context;
    const condition: ConditionFactory = (fault, minSeconds) =>
      new Condition(faults, { kind: fault, serviceId, pid }, minSeconds);
    const job = {
      tables,
      label: `PID ${pid} of service ${serviceId}`,
      stallSeconds: settings.contentStall,
      onThumbnail: (jpeg: Uint8Array, seconds: number) => context.onThumbnail(serviceId, jpeg, seconds),
    };
    this.judge =
      kind === "video" ? new PictureJudge(settings, condition) : new SoundJudge(settings, condition);
    this.decoder = new TrackDecoder(job, this.judge, this.coverage, context);
    this.accountedSeconds = time.seconds;
  }

  get isDecodable(): boolean {
    return !this.plan.skipped && this.presence.isPresent(this.context.time.seconds);
  }

  push(packets: Uint8Array, at: number): void {
    const { presence, decoder, context } = this;
    const { seconds } = context.time;
    if (this.plan.skipped) return;
    if (presence.push(packets, at, seconds) && context.turns.request(this.serviceId, seconds)) {
      this.account();
      decoder.start();
    }
    if (!presence.isScrambled && !isScrambled(packets, at)) decoder.push(packets, at);
    this.accountedSeconds = decoder.sentSeconds ?? this.accountedSeconds;
  }

  check(): void {
    const { isDecodable, decoder } = this;
    if (!isDecodable || !this.context.turns.has(this.serviceId)) decoder.stop();
    if (this.wasPresent && !isDecodable) decoder.closeFaults(this.presence.lastClearSeconds);
    this.wasPresent = isDecodable;
    decoder.check();
    this.account();
  }

  /** The input has ended, so a fault that stands is left open. */
  flush(): void {
    this.decoder.stop();
    this.account();
  }

  /** The tables no longer list the track. */
  retire(): void {
    this.flush();
    this.decoder.closeFaults(this.context.time.seconds);
  }

  describe(): TrackContent {
    const { pid, kind } = this.plan;
    const coverage = this.coverage.describe();
    return { pid, kind, ...coverage, ...(coverage.coveredSeconds > 0 && this.judge.describe()) };
  }

  /** A run accounts for its own time. */
  private account(): void {
    if (this.decoder.sentSeconds !== undefined) return;
    const { seconds } = this.context.time;
    this.coverage.miss(this.idleCause(), seconds - this.accountedSeconds);
    this.accountedSeconds = seconds;
  }

  private idleCause(): Cause {
    if (!this.context.time.isTimed) return CAUSE.noClock;
    if (this.plan.skipped) return this.plan.skipped;
    if (this.presence.isScrambled) return CAUSE.scrambled;
    if (!this.isDecodable) return CAUSE.absent;
    if (!this.context.turns.has(this.serviceId)) return CAUSE.turn;
    return this.decoder.obstacle ?? CAUSE.undecoded;
  }
}
