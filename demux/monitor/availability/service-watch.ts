import type { MonitorContext } from "../contract.js";
import { type Fault, FAULT_KIND } from "../fault.js";
import type { ServiceFields, ServiceState } from "../fields.js";
import { earliestOf, latestOf } from "../pid-traffic.js";
import type { RosterEntry } from "../roster.js";
import { Ledger } from "./ledger.js";
import { Presence } from "./presence.js";
import { ScramblingWatch } from "./scrambling-watch.js";
import type { StreamWatch } from "./stream-watch.js";
import { TrackWatch } from "./track-watch.js";

/** A service that has never been seen is given this long, in which the SDT may say that it is not running. */
export const MAX_START_SECONDS = 5;
/** Encoders start their tracks at different times, so a start that is late by less than this is no outage. */
const MIN_LATE_START_SECONDS = 2;
/** An outage ends once the service has been back this long, so that stray packets do not cut it in pieces. */
const MIN_RETURN_SECONDS = 0.5;

/** Judges one service. It is awaited until it is first seen, and is then on air, in an outage, or rightly off the air. */
export class ServiceWatch {
  readonly presence: Presence;
  readonly tracks: TrackWatch;
  private readonly scrambling: ScramblingWatch;
  private readonly ledger: Ledger;
  private phase: "awaited" | "on" | "out" | "off" = "awaited";
  /** When the phase began. */
  private sinceSeconds: number;
  private outage?: Fault;
  /** When the service came back, until that has lasted. */
  private backSeconds?: number;

  constructor(
    private readonly context: MonitorContext,
    readonly entry: RosterEntry,
    private readonly stream: StreamWatch,
    listedSeconds: number,
  ) {
    this.presence = new Presence(context, entry, stream.pat);
    this.tracks = new TrackWatch(context, entry.id);
    this.scrambling = new ScramblingWatch(context, entry);
    this.ledger = new Ledger(listedSeconds);
    this.sinceSeconds = listedSeconds;
  }

  get state(): ServiceState {
    if (this.entry.roles.has("ignored")) return "ignored";
    if (this.phase === "awaited") return "not-measured";
    if (this.phase !== "on") return this.phase === "out" ? "outage" : "off-air";
    if (this.scrambling.fault) return "scrambled";
    return this.tracks.missingSince < Infinity ? "impaired" : "on-air";
  }

  /** Whether a PID that has never come is a fault. Otherwise it may have been filtered out of the input. */
  get judgesUnseen(): boolean {
    return this.entry.roles.has("expected") || this.stream.isWhole;
  }

  check(): void {
    if (this.entry.roles.has("ignored")) return this.stop();
    this.presence.check(this.tracks.pids);
    if (this.phase === "awaited") this.checkAwaited();
    else if (this.phase === "off") this.checkOff();
    else if (this.phase === "out") this.checkOut();
    if (this.phase === "on") this.checkOn();
  }

  /** The input has ended, so what is undecided will not become a fault. */
  flush(): void {
    const { seconds } = this.context.time;
    const { fault, untilSeconds } = this.scrambling;
    if (this.backSeconds !== undefined) this.turn("on", this.backSeconds);
    if (this.phase !== "on") return;
    const isClearAgain = this.presence.mediaSeconds - untilSeconds > MIN_RETURN_SECONDS;
    if (isClearAgain) this.scrambling.stop();
    this.ledger.enter(fault && !isClearAgain ? "lost" : "on-air", seconds);
  }

  /** Ends its faults, for a service that is no longer watched. */
  stop(): void {
    this.turn("awaited", this.context.time.seconds);
  }

  describe(): ServiceFields {
    const { state } = this;
    return state === "ignored" ? { state } : { state, ...this.ledger.describe(this.context.outageSeconds) };
  }

  private checkAwaited(): void {
    const { time, traffic, input, outageSeconds } = this.context;
    const { lack } = this.presence;
    if (lack === undefined) return this.start(earliestOf(traffic.firstSeconds, this.tracks.pids));
    if (this.entry.mayBeOff) return this.turn("off", time.seconds);
    // A live feed that has a service's PMT is meant to have its tracks too.
    const isJudged = this.judgesUnseen || (input.kind === "live" && this.entry.programme?.pmt !== undefined);
    const waitSeconds = this.entry.roles.has("expected") ? MIN_LATE_START_SECONDS : MAX_START_SECONDS;
    if (isJudged && time.seconds - this.sinceSeconds > Math.max(waitSeconds, outageSeconds))
      this.beginOutage(lack.detail, this.sinceSeconds);
  }

  /** `firstSeconds` is Infinity for a service with no steady track. */
  private start(firstSeconds: number): void {
    const { sinceSeconds } = this;
    const maxDelay = Math.max(MIN_LATE_START_SECONDS, this.context.outageSeconds);
    if (firstSeconds === Infinity || firstSeconds - sinceSeconds <= maxDelay)
      return this.turn("on", sinceSeconds);
    if (!this.entry.mayBeOff) this.beginOutage("No video or audio came.", sinceSeconds);
    this.turn("on", firstSeconds);
  }

  private checkOff(): void {
    const { time, outageSeconds } = this.context;
    const { lack } = this.presence;
    if (lack === undefined) return this.turn("on", time.seconds);
    if (this.entry.mayBeOff) return this.turn("off", time.seconds);
    if (time.seconds - this.sinceSeconds > Math.max(MIN_LATE_START_SECONDS, outageSeconds))
      this.beginOutage(lack.detail, this.sinceSeconds);
  }

  private checkOut(): void {
    const { seconds } = this.context.time;
    const { lack, mediaSeconds } = this.presence;
    const isBack = lack === undefined && !this.context.input.loss;
    this.backSeconds = isBack ? (this.backSeconds ?? seconds) : undefined;
    this.ledger.enter("lost", this.backSeconds ?? seconds);
    if (this.backSeconds === undefined && this.isExcused()) return this.turn("off", seconds);
    if (this.backSeconds !== undefined && mediaSeconds - this.backSeconds >= MIN_RETURN_SECONDS)
      this.turn("on", this.backSeconds);
  }

  private checkOn(): void {
    const { ledger, scrambling, tracks, sinceSeconds } = this;
    const { lack, untilSeconds, mediaSeconds } = this.presence;
    if (lack !== undefined) return this.leave(lack.detail, Math.max(lack.sinceSeconds, sinceSeconds));
    scrambling.check(tracks.pids, sinceSeconds, mediaSeconds);
    tracks.check(sinceSeconds, mediaSeconds, this.judgesUnseen);
    ledger.enter("on-air", Math.min(scrambling.fault ? Infinity : untilSeconds, scrambling.sinceSeconds));
    if (scrambling.fault) ledger.enter("lost", scrambling.untilSeconds);
    if (tracks.missingSince < Infinity) ledger.addErrors(tracks.missingSince, mediaSeconds);
    const errorSeconds = latestOf(this.context.traffic.lastErrorSeconds, this.entry.pids);
    if (errorSeconds >= sinceSeconds) ledger.addErrors(Math.min(errorSeconds, mediaSeconds));
  }

  private leave(detail: string, seconds: number): void {
    this.ledger.enter("on-air", seconds);
    if (this.isExcused()) this.turn("off", seconds);
    else this.beginOutage(detail, seconds);
  }

  /** A part-time service that goes with the whole stream has not gone by its schedule. */
  private isExcused(): boolean {
    return this.entry.mayBeOff && !this.stream.isDown;
  }

  private beginOutage(detail: string, seconds: number): void {
    const { faults, time } = this.context;
    this.turn("out", seconds);
    this.outage = faults.begin({ kind: FAULT_KIND.outage, serviceId: this.entry.id, detail }, seconds);
    if (this.presence.lack !== undefined) this.ledger.enter("lost", time.seconds);
  }

  private turn(phase: ServiceWatch["phase"], seconds: number): void {
    this.ledger.enter(this.outage ? "lost" : "unjudged", seconds);
    this.context.faults.end(this.outage, seconds);
    this.scrambling.stop(seconds);
    this.tracks.stop(seconds);
    this.outage = undefined;
    this.backSeconds = undefined;
    this.phase = phase;
    this.sinceSeconds = seconds;
  }
}
