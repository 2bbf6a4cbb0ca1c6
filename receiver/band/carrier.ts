import { rounded } from "../../common/units.js";
import type { DemodulatorEvent } from "../events.js";
import { CarrierDecoder, type DecoderContext } from "./decoder.js";
import type { BandDemodulatorEvent, CarrierState, CarrierStatus } from "./events.js";
import { isSamePlace, type Place } from "./place.js";
import type { BandSurvey } from "./survey.js";

/** A carrier that the spectrum has not shown in this many surveys has ended. */
const MAX_MISSES = 2;
/** A search that has lasted this many times as long as a lock should take is started afresh. */
const RESTART_LOCK_TIMES = 4;
const RETRY_SECONDS = 5;
/** The first second of a decoder includes its search, which is no measure of its cost. */
const WARM_UP_SECONDS = 1;
const COST_SMOOTHING = 0.4;

const NO_CPU = "It waits for its turn, because the CPU budget does not cover every carrier.";

export type EmitBandEvent = (event: BandDemodulatorEvent) => void;

/** One carrier's identity and state, which outlast its decoders. */
export class Carrier {
  state?: CarrierState;
  standard?: string;
  decoder?: CarrierDecoder;
  /** When its turn, or its wait for one, began. */
  turnSeconds = 0;
  /** The time that decoding it takes, over the time of its signal. */
  cost?: number;
  /** Its signal has been decoded up to this time, so no search need go back further. */
  decodedUntil = 0;
  private mode?: string;
  private problem?: string;
  private levels = { levelDbfs: 0, aboveNoiseDb: 0 };
  private latestLevels?: Carrier["levels"];
  private misses = 0;
  private failedAt = -Infinity;
  private isWatched = false;
  private isClosing = false;

  constructor(
    readonly number: number,
    public place: Place,
    private readonly context: DecoderContext,
    private readonly emit: EmitBandEvent,
  ) {}

  /** It is identified and on the air, so its place is taken. */
  get isReceivable(): boolean {
    return this.standard !== undefined && this.state !== "absent" && this.state !== "unknown";
  }

  /** It would be decoded if the budget allowed. */
  get wantsDecoder(): boolean {
    return this.isReceivable && (this.state !== "failed" || this.seconds - this.failedAt > RETRY_SECONDS);
  }

  get status(): CarrierStatus {
    const { number: carrier, state = "searching", standard, mode, place, problem } = this;
    const where = { frequencyOffsetHz: Math.round(place.centreHz), widthHz: Math.round(place.widthHz) };
    return { carrier, state, standard, mode, ...where, ...this.levels, problem };
  }

  /** Takes over the decoder that has identified it, with the events that it has given so far. */
  adopt(decoder: CarrierDecoder, events: DemodulatorEvent[], survey: BandSurvey): void {
    this.attach(decoder);
    this.turnSeconds = this.seconds;
    this.notePresence(survey);
    const firstLock = events.find((event) => event.type === "lock");
    this.setState(firstLock ? "locked" : "searching", firstLock?.seconds);
    // The decoder of a carrier that was identified only at the end of its search has been closed already.
    const closing = decoder.isOpen ? undefined : events.findLast(({ type }) => type === "lock");
    for (const event of events) this.forward(event, event === closing);
    if (!decoder.isOpen) this.detach();
  }

  /** For a carrier that is on the air, but not identified. */
  list(place: Place, state: CarrierState, survey: BandSurvey, fault?: string): void {
    this.place = place;
    this.notePresence(survey);
    this.setState(state, undefined, state === "waiting" ? NO_CPU : fault);
  }

  /** Judges from a new survey whether it is still on the air. */
  review(survey: BandSurvey): void {
    const { decoder, state } = this;
    if (state === "absent") return;
    if (decoder && !decoder.isOpen) this.detach();
    const seen = survey.candidates.find(({ place }) => isSamePlace(place, this.place));
    if (decoder?.isLocked || seen || (this.isTakenOnTrust && survey.hasPower(this.place))) {
      this.notePresence(survey);
      if (seen && this.isSearchStale) this.restart(seen.place, survey);
    } else if (++this.misses >= MAX_MISSES || decoder?.lockChangedAt !== undefined) {
      this.stop();
      this.setState("absent", this.state === "searching" ? decoder?.lockChangedAt : undefined);
    }
  }

  /** Starts a turn. */
  resume(survey: BandSurvey): void {
    const { place, standard, seconds } = this;
    if (this.state === "waiting") this.turnSeconds = seconds;
    this.attach(new CarrierDecoder(this.context, { place, survey, standard, fromSeconds: seconds }));
    this.setState("searching");
  }

  /** Ends a turn, to leave the CPU to others. */
  suspend(): void {
    if (this.state === "waiting") return;
    this.endTurn();
    this.turnSeconds = this.seconds;
    this.setState("waiting", undefined, NO_CPU);
  }

  endTurn(): void {
    this.stop();
    if (this.isWatched) this.emit({ type: "turn-end", carrier: this.number });
    this.isWatched = false;
  }

  /** Tells the analysis of an absent carrier that time passes. */
  noteAbsence(seconds: number): void {
    const { standard } = this;
    if (!this.isWatched || this.state !== "absent" || standard === undefined || seconds <= this.decodedUntil)
      return;
    this.emit({
      type: "reception",
      carrier: this.number,
      event: { type: "lock", locked: false, standard, seconds },
    });
  }

  /** Call it after each `seconds` of signal. */
  measureCost(seconds: number): void {
    const { decoder } = this;
    if (!decoder) return;
    const cost = decoder.busySeconds / seconds;
    decoder.busySeconds = 0;
    if (this.seconds - seconds - decoder.startSeconds < WARM_UP_SECONDS) return;
    this.cost = this.cost === undefined ? cost : this.cost + COST_SMOOTHING * (cost - this.cost);
  }

  private get seconds(): number {
    return this.context.channeliser.seconds;
  }

  /** An echo may change a carrier's shape. Until a decoder has had its chance, any power in its place is taken for it. */
  private get isTakenOnTrust(): boolean {
    const { decoder } = this;
    if (!this.isReceivable) return false;
    if (!decoder) return true;
    return (
      decoder.lockChangedAt === undefined && this.seconds - decoder.startSeconds < 2 * decoder.lockSeconds
    );
  }

  private get isSearchStale(): boolean {
    const { decoder } = this;
    if (!decoder || decoder.isLocked) return false;
    return (
      this.seconds - (decoder.lockChangedAt ?? decoder.startSeconds) >
      RESTART_LOCK_TIMES * decoder.lockSeconds
    );
  }

  /** It may have drifted, or have changed its standard. */
  private restart(place: Place, survey: BandSurvey): void {
    this.stop();
    this.attach(new CarrierDecoder(this.context, { place, survey, fromSeconds: this.decodedUntil }));
  }

  private attach(decoder: CarrierDecoder): void {
    this.decoder = decoder;
    this.isWatched = true;
    this.follow(decoder);
    decoder.onEvent = (event) => {
      this.follow(decoder);
      this.forward(event, this.isClosing);
    };
  }

  private follow({ place, standard = this.standard, mode = this.mode }: CarrierDecoder): void {
    this.place = place;
    this.standard = standard;
    this.mode = mode;
  }

  private stop(): void {
    this.isClosing = true;
    this.decoder?.flush();
    this.isClosing = false;
    if (this.decoder) this.detach();
  }

  private detach(): void {
    const { fault, failure, lockChangedAt, startSeconds = 0 } = this.decoder ?? {};
    this.decoder = undefined;
    this.decodedUntil = Math.max(this.decodedUntil, lockChangedAt ?? startSeconds);
    this.problem = failure?.message;
    if (fault === undefined) return;
    this.decodedUntil = this.seconds;
    this.failedAt = this.seconds;
    this.setState("failed", undefined, fault);
    this.endTurn();
  }

  private forward(event: DemodulatorEvent, isClosing: boolean): void {
    if (event.type === "lock" && (event.locked || !isClosing))
      this.setState(event.locked ? "locked" : "searching", event.seconds);
    const marked = event.type === "lock" && !event.locked && isClosing ? { ...event, isClosing } : event;
    this.emit({ type: "reception", carrier: this.number, event: marked });
  }

  private notePresence(survey: BandSurvey): void {
    this.misses = 0;
    // A lock outlasts its signal by a moment.
    if (this.state !== undefined && !survey.hasPower(this.place)) return;
    const levels = {
      levelDbfs: rounded(survey.levelDbfs(this.place), 1),
      aboveNoiseDb: rounded(survey.contrastDb(this.place), 1),
    };
    // A carrier may have ended within the latest window, so its level is that of the one before.
    this.levels = this.latestLevels ?? levels;
    this.latestLevels = levels;
  }

  private setState(state: CarrierState, seconds = this.seconds, problem?: string): void {
    if (state === this.state) return;
    this.state = state;
    this.problem = problem;
    this.emit({ type: "carrier", seconds, ...this.status });
  }
}
