import { once } from "node:events";
import { Subject } from "rxjs";
import { SettopError } from "../../../../common/failure.js";
import { withKeys } from "../../../../common/options/parse-options.js";
import { widthText } from "../../../../receiver/band/carrier-text.js";
import type { CarrierStatus } from "../../../../receiver/band/events.js";
import { offsetOf } from "../../../../receiver/band/options.js";
import { unwrapCarrier } from "../../../../receiver/band/pipeline.js";
import type { ReceiverEvent } from "../../../../receiver/events.js";
import type { CarrierAddress } from "../../../config/band.js";
import type { Channel } from "../../../config/schema.js";
import type { AlarmBuffers } from "../alarm-buffers.js";
import { ChannelMonitor, type Session, type SessionContext } from "../channel-monitor.js";
import type { Tick } from "../protocol.js";
import { type BandExchange, type CarrierListener, exchangeOf, type Outage } from "./exchange.js";

/** A carrier is not missed until the band has been searched for this long. */
const SEARCH_SECONDS = 3;

interface Turn {
  events: Subject<ReceiverEvent>;
  /** The band's time at which it began. An analysis counts from its own start. */
  startSeconds: number;
}

function unknownText(status: CarrierStatus): string {
  const { levelDbfs, problem = "" } = status;
  return `A signal ${widthText(status)} wide is there, at ${levelDbfs} dBFS, but no standard recognised it. ${problem}`.trim();
}

/** A tuner's time on a channel that is one of a band's carriers. */
export class CarrierSession implements Session, CarrierListener {
  readonly buffers: AlarmBuffers;
  priority: number;
  private readonly monitor: ChannelMonitor;
  private readonly exchange: BandExchange;
  private turn?: Turn;
  private ending = Promise.resolve();
  /** Why this turn's payloads cannot be unwrapped. */
  private failure?: Outage;
  private crash?: Error;

  constructor(
    readonly channel: Channel,
    readonly address: CarrierAddress,
    private readonly context: SessionContext,
  ) {
    this.monitor = new ChannelMonitor(channel, context);
    this.buffers = this.monitor.buffers;
    this.exchange = exchangeOf(address.band);
    this.priority = Number(address.hasPriority);
  }

  async run(signal: AbortSignal): Promise<void> {
    const remove = this.exchange.add(this);
    if (!signal.aborted) await once(signal, "abort");
    remove();
    this.onTurnEnd();
    await this.ending;
    this.monitor.pause();
  }

  tick(): Tick {
    // The tuner is then started again, and the band's other carriers go on.
    if (this.crash) throw this.crash;
    const { monitor, exchange } = this;
    const outage = this.outage();
    // The band's own tuner answers for its input.
    this.context.silence.noteDelivery();
    if (exchange.samples) monitor.describeInput(exchange.samples, exchange.isRecording);
    if (outage && outage.state !== "searching") monitor.pause();
    const isGone = this.address.isOptional && outage?.state === "idle" && this.isAbsent;
    if (isGone) this.onTurnEnd();
    // The end of an input ends its faults, and so does the going of a carrier that is free to go.
    monitor.meter.outage = isGone ? { ...outage, state: "ended" } : outage;
    const tick = monitor.tick();
    return isGone ? { ...tick, reading: { ...tick.reading, state: "idle" }, isGone } : tick;
  }

  cut(serviceIds: number[], rank: number): void {
    this.priority = rank > 0 ? 1 + rank : Number(this.address.hasPriority);
    this.monitor.cutter.cut(serviceIds);
  }

  onEvent(event: ReceiverEvent): void {
    const seconds = "seconds" in event ? event.seconds : undefined;
    if (event.type === "lock" && event.locked) this.turn ??= this.startTurn(event.seconds);
    const { turn } = this;
    if (!turn) return this.monitor.meter.add(event);
    const own =
      seconds === undefined ? event : { ...event, seconds: Math.max(0, seconds - turn.startSeconds) };
    turn.events.next(own);
  }

  onTurnEnd(): void {
    this.turn?.events.complete();
    this.turn = undefined;
  }

  onPassEnd(seconds: number): void {
    this.monitor.splicer.nextPass(seconds);
  }

  private get isAbsent(): boolean {
    const { exchange } = this;
    const { state = "absent" } = exchange.statusOf(this) ?? {};
    return state === "absent" && !exchange.outage && exchange.seconds >= SEARCH_SECONDS;
  }

  private startTurn(startSeconds: number): Turn {
    const { monitor, exchange } = this;
    const events = new Subject<ReceiverEvent>();
    this.failure = undefined;
    monitor.describeInput(exchange.samples, exchange.isRecording);
    this.ending = monitor
      .receive((options, onStart) => events.pipe(unwrapCarrier(options, { isLive: true }, onStart)))
      .then(undefined, (error: unknown) => {
        if (error instanceof SettopError)
          this.failure = { state: "failed", problem: withKeys(error.message) };
        else this.crash = error as Error;
      })
      .then(() => undefined);
    return { events, startSeconds };
  }

  /** Why nothing is received. `idle` says that the carrier is not being measured, and raises no alarm. */
  private outage(): Outage | undefined {
    const { exchange } = this;
    const status = exchange.statusOf(this);
    if (exchange.outage) return exchange.outage;
    if (this.isAbsent)
      return { state: this.address.isOptional ? "idle" : "searching", problem: this.absenceText() };
    if (!status || status.state === "absent")
      return { state: "idle", problem: "The band is being searched." };
    if (status.state === "waiting") return { state: "idle", problem: status.problem };
    if (status.state === "failed") return { state: "failed", problem: withKeys(status.problem ?? "") };
    return status.state === "unknown" ? { state: "searching", problem: unknownText(status) } : this.failure;
  }

  private absenceText(): string {
    const { samples } = this.exchange;
    const isOutside = samples && Math.abs(offsetOf(this.address.hertz, samples)) > samples.sampleRate / 2;
    return isOutside ? "Its frequency lies outside the band." : "The carrier is not in the band's spectrum.";
  }
}
