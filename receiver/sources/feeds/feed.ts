// Keeps any kind of feed connected, and ends it when its time is up.
import { SettopError } from "../../../common/failure.js";
import { pause } from "../../../common/pause.js";
import { errorCode } from "../../../common/system-error.js";
import { MediaClock } from "../../../demux/ip/media-clock.js";
import { packetStarts } from "../../../demux/ip/packet-starts.js";
import type { Connection, Connector } from "./connector.js";
import type { FeedLog } from "./log.js";
import { networkReason } from "./network-reason.js";
import { PacketGate } from "./packet-gate.js";
import { tunerText } from "./status.js";

const TICK_SECONDS = 0.1;
const TICKS_PER_STATUS = 5;
const MIN_GAP_SECONDS = 2;
const STALL_SECONDS = 5;
/** A new connection gets this much longer, since a tuner must lock first. */
const TUNING_SECONDS = 5;
const MIN_RETRY_SECONDS = 0.25;
const MAX_RETRY_SECONDS = 5;

export interface FeedLimits {
  duration?: number;
  reconnect?: number;
}

/** The state of the connection that is being read. */
interface Attempt {
  connection: Connection;
  stop: AbortController;
  gate?: PacketGate;
  hasPackets: boolean;
  /** Only time spent waiting for the sender counts, in ticks, so that a busy thread or a slow output is no stall. */
  waitedTicks: number;
  isWaiting: boolean;
  /** The wait has become a gap. */
  isSilent?: boolean;
}

/** One reading of a feed, over as many connections as it takes. */
export class Feed {
  failure?: SettopError;
  private readonly stop = new AbortController();
  private readonly recordingClock = new MediaClock();
  private attempt?: Attempt;
  private firstPacketMs?: number;
  private ticks = 0;

  constructor(
    private readonly connector: Connector,
    private readonly log: FeedLog,
    private readonly limits: FeedLimits,
  ) {}

  async *blocks(signal: AbortSignal): AsyncGenerator<Uint8Array> {
    const end = (): void => this.end();
    const ticker = setInterval(() => this.tick(), 1000 * TICK_SECONDS);
    signal.addEventListener("abort", end);
    if (signal.aborted) end();
    try {
      yield* this.reconnecting();
    } finally {
      end();
      clearInterval(ticker);
      signal.removeEventListener("abort", end);
      this.log.publish();
    }
    if (this.failure && !this.log.hasDelivered) throw this.failure;
  }

  private get hasEnded(): boolean {
    return this.stop.signal.aborted;
  }

  private end(failure?: SettopError): void {
    if (!this.hasEnded) this.failure = failure;
    this.stop.abort();
    this.attempt?.stop.abort();
  }

  private async *reconnecting(): AsyncGenerator<Uint8Array> {
    for (let failures = 0; !this.hasEnded; failures++) {
      const attempt = this.begin();
      const startedMs = performance.now();
      const failure = yield* this.read(attempt);
      this.attempt = undefined;
      if (!this.stop.signal.aborted) this.afterAttempt(attempt, failure);
      if (this.stop.signal.aborted) return;
      this.log.noteReconnection();
      // A sender that drops every connection at once is not asked four times a second for ever.
      if (attempt.hasPackets && performance.now() - startedMs > 1000 * MAX_RETRY_SECONDS) failures = 0;
      await pause(1000 * Math.min(MAX_RETRY_SECONDS, MIN_RETRY_SECONDS * 2 ** failures), this.stop.signal);
    }
  }

  private begin(): Attempt {
    const { log } = this;
    const stop = new AbortController();
    const connection = { signal: stop.signal, log, stallSeconds: STALL_SECONDS };
    // A packet that the end of the reading cuts is no fault of the feed.
    const onDiscard = (bytes: number): void => void (log.status.discardedBytes += this.hasEnded ? 0 : bytes);
    const gate = this.connector.meter ? undefined : new PacketGate(onDiscard);
    return (this.attempt = { connection, stop, gate, hasPackets: false, waitedTicks: 0, isWaiting: true });
  }

  /** Returns why the connection ended, or nothing if the sender closed it in good order. */
  private async *read(attempt: Attempt): AsyncGenerator<Uint8Array, SettopError | undefined> {
    const { connection, gate, stop } = attempt;
    let failure: SettopError | undefined;
    let last: Uint8Array | undefined;
    try {
      for await (const block of this.connector.read(connection)) {
        const packets = gate?.push(block) ?? block;
        // The pipeline takes only one more block after it has asked for the end.
        if (stop.signal.aborted) last = Buffer.concat([last ?? Buffer.of(), packets]);
        else if (packets.length > 0) yield* this.deliver(attempt, packets);
      }
    } catch (error) {
      if (!stop.signal.aborted) failure = this.failureOf(error);
    }
    if (stop.signal.aborted) failure = this.silenceOf(attempt);
    stop.abort();
    last = Buffer.concat([last ?? Buffer.of(), gate?.flush() ?? Buffer.of()]);
    // The last packets of a connection that has been silent are old, and do not end its gap.
    if (last.length > 0) yield* attempt.hasPackets ? [last] : this.deliver(attempt, last);
    return failure ?? (gate?.complaint === undefined ? undefined : this.cannotRead("io", gate.complaint));
  }

  private *deliver(attempt: Attempt, packets: Uint8Array): Generator<Uint8Array> {
    const { duration = Infinity } = this.limits;
    this.firstPacketMs ??= performance.now();
    this.log.notePackets();
    Object.assign(attempt, { hasPackets: true, waitedTicks: 0, isWaiting: false, isSilent: false });
    attempt.connection.hint = undefined;
    // A recording comes as fast as the network allows, so its own clock says when the time is up.
    const isTimed = attempt.connection.isFinite === true && duration < Infinity;
    if (isTimed && this.recordingClock.push(packets, packetStarts(packets), false, 0) >= duration) this.end();
    yield packets;
    attempt.isWaiting = true;
  }

  private afterAttempt({ connection }: Attempt, failure: SettopError | undefined): void {
    const { log } = this;
    const { reconnect } = this.limits;
    const problem = failure ?? this.cannotRead("io", "the sender closed the connection");
    if (!log.hasDelivered && !reconnect) return this.end(problem);
    if (log.hasDelivered && connection.isFinite && failure)
      return this.end(new SettopError("io", `${failure.message} What was read of it is incomplete.`));
    if (log.hasDelivered && (connection.isFinite || reconnect === 0)) return this.end(failure);
    log.noteProblem(problem.message);
    log.publish();
  }

  private tick(): void {
    const { attempt, log } = this;
    const { duration = Infinity, reconnect } = this.limits;
    const liveSeconds = attempt?.connection.isFinite
      ? 0
      : (performance.now() - (this.firstPacketMs ?? NaN)) / 1000;
    if (liveSeconds >= duration) this.end();
    if (attempt?.isWaiting) this.watch(attempt);
    const { problem } = log.status;
    if (reconnect && problem !== undefined && log.silentSeconds >= reconnect)
      this.end(new SettopError("io", `Gave up after ${reconnect} s without the feed. ${problem}`));
    if (++this.ticks % TICKS_PER_STATUS === 0) log.publish();
  }

  private watch(attempt: Attempt): void {
    const { connection, hasPackets } = attempt;
    const waitedSeconds = ++attempt.waitedTicks * TICK_SECONDS;
    // Without --reconnect, a feed that has never delivered fails as soon as any other kind would.
    const isOnTrial = !this.log.hasDelivered && !this.limits.reconnect;
    const limit = isOnTrial ? STALL_SECONDS : connection.stallSeconds;
    if (waitedSeconds >= MIN_GAP_SECONDS) this.noteSilence(attempt);
    if (waitedSeconds >= limit + (hasPackets ? 0 : TUNING_SECONDS)) attempt.stop.abort();
  }

  private noteSilence(attempt: Attempt): void {
    if (!attempt.isSilent) attempt.gate?.noteSilence();
    attempt.isSilent = true;
    this.log.noteProblem(this.silenceOf(attempt).message);
  }

  private silenceOf({ gate, connection, hasPackets }: Attempt): SettopError {
    const { address, tuner } = this.log.status;
    if (gate?.complaint !== undefined) return this.cannotRead("io", gate.complaint);
    const cause = tuner?.locked === false ? `The tuner has ${tunerText(tuner)}.` : connection.hint;
    const silence = hasPackets
      ? `Packets have stopped coming from ${address}.`
      : `No packets came from ${address}.`;
    return new SettopError("no-signal", `${silence} ${this.log.shown(cause ?? "")}`.trim());
  }

  /** A connector's errors say only what happened. Any other kind of error is a bug, and goes on up. */
  private failureOf(error: unknown): SettopError {
    if (error instanceof SettopError) return this.cannotRead(error.kind, error.message);
    if (errorCode(error) === undefined) throw error;
    return this.cannotRead("io", networkReason(error));
  }

  private cannotRead(kind: SettopError["kind"], reason: string): SettopError {
    const { log } = this;
    return new SettopError(
      kind,
      `Cannot read ${log.status.address}: ${log.shown(reason).replace(/\.$/, "")}.`,
    );
  }
}
