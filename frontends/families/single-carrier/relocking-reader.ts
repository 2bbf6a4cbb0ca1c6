import type { FrontEnd, FrontEndEvent } from "../../contract.js";
import { Arena } from "../../kernels/arena.js";
import type { CarrierLock } from "./carrier-lock.js";
import { DetectionLog } from "./detection-log.js";
import { type Framing, lostSamples } from "./framing.js";
import { MAX_BLOCK_SYMBOLS } from "./steady/steady-run.js";
import { secondsAt, type TunedCarrier } from "./tuned.js";
import type { SingleCarrierTuner, SymbolReader, TunerClient } from "./tuner.js";

export interface Acquirer<Known> {
  /** The number of symbols that `acquire` examines. */
  windowSymbols: number;
  timeoutSymbols: number;
  /**
   * Tries the window that starts at symbol `position`, after `attempts` others. The lock keeps its memory in `arena`.
   * Just after a break, it is given what the last lock knew.
   */
  acquire(
    arena: Arena,
    position: number,
    attempts: number,
    known?: Known,
  ): CarrierLock<unknown, Known> | undefined;
}

/** A lock that has broken off, and may go on from `position`. */
interface Break<Known> {
  position: number;
  known: Known;
  framing: Framing;
  /** If it does not go on, these are emitted, and the search starts after the last symbol that it read. */
  lastEvents: FrontEndEvent[];
  readUntil: number;
}

/** At the end of the input, a window is tried only if this share of it is there. */
const MIN_WINDOW_SHARE = 0.6;
/** A break's place is known only to a packet or so, and a resumption is tried this many symbols after it. */
const RESUMING_OFFSETS = [0, 1024, 4096];
/** The equalisers read this far before a window. */
const LEAD_SYMBOLS = 128;

/** Creates the front end of a standard whose lock is judged by decoding, with an acquirer for each carrier. */
export function createRelockingFrontEnd<Known>(
  tuner: SingleCarrierTuner,
  client: Omit<TunerClient, "createReader" | "explain">,
  { sampleRate, host }: Pick<TunedCarrier, "sampleRate" | "host">,
  acquirerFor: (tuned: TunedCarrier) => Acquirer<Known>,
): FrontEnd {
  const detections = new DetectionLog(client.name);
  return tuner.join({
    ...client,
    createReader(stream, carrier) {
      const tuned = { stream, carrier, sampleRate, host, detections };
      return new RelockingReader(tuned, acquirerFor(tuned));
    },
    explain: () => detections.explain(),
    shortfall: () => detections.shortfall(),
  });
}

/**
 * Tries one window of a carrier after another. A lock notices a break only some blocks later, so the stream is then
 * rewound to the break, and reception goes on from what was known. Only if that fails is the lock lost.
 */
class RelockingReader<Known> implements SymbolReader {
  readonly timeoutSymbols: number;
  /** A break lies in the last block that decoded, or after it. */
  readonly replaySymbols = MAX_BLOCK_SYMBOLS;
  recognisedUntil: number | undefined;
  private readonly arena = new Arena();
  private lock?: CarrierLock<unknown, Known>;
  private broken?: Break<Known>;
  private position = 0;
  private attempts = 0;

  constructor(
    private readonly tuned: TunedCarrier,
    private readonly acquirer: Acquirer<Known>,
  ) {
    this.timeoutSymbols = acquirer.timeoutSymbols;
  }

  read(ended: boolean): void {
    for (let lock = this.lock ?? this.acquire(ended); lock; lock = this.acquire(ended)) {
      const holds = lock.read(ended);
      this.recognisedUntil = lock.ledger.recognisedUntil;
      if (holds && !ended) return;
      if (this.rewind(this.breakOff(lock))) return;
      this.giveUp();
    }
  }

  close(): void {
    if (this.lock) this.breakOff(this.lock);
    this.giveUp();
  }

  private breakOff(lock: CarrierLock<unknown, Known>): Break<Known> {
    const failures = lock.finish();
    const { framing } = lock;
    const { recognisedUntil, brokenAt } = lock.ledger;
    const unlock = this.lockEvent(false, recognisedUntil);
    const position = brokenAt ?? Infinity;
    this.broken = {
      position,
      framing,
      known: lock.known(),
      lastEvents: [...failures, unlock],
      readUntil: lock.position,
    };
    this.lock = undefined;
    this.recognisedUntil = recognisedUntil;
    this.arena.release();
    return this.broken;
  }

  /** Returns false if too little follows the break, or the input before it is gone. */
  private rewind({ position }: Break<Known>): boolean {
    const { stream } = this.tuned;
    const hasRoom = stream.symbols.end - position >= MIN_WINDOW_SHARE * this.acquirer.windowSymbols;
    const mayGrow = !stream.hasEnded && Number.isFinite(position);
    return (hasRoom || mayGrow) && stream.rewind(position - LEAD_SYMBOLS);
  }

  private giveUp(): void {
    if (!this.broken) return;
    for (const event of this.broken.lastEvents) this.tuned.host.emit(event);
    this.position = this.broken.readUntil;
    this.broken = undefined;
  }

  private acquire(ended: boolean): CarrierLock<unknown, Known> | undefined {
    const { symbols } = this.tuned.stream;
    const { windowSymbols } = this.acquirer;
    const minSymbols = (ended ? MIN_WINDOW_SHARE : 1) * windowSymbols;
    if (this.broken) {
      if (!ended && symbols.end - this.broken.position < minSymbols + Math.max(...RESUMING_OFFSETS))
        return undefined;
      if (this.resume(this.broken, minSymbols)) return this.lock;
      this.giveUp();
    }
    for (; symbols.end - this.position >= minSymbols; this.position += windowSymbols / 2) {
      symbols.discardBefore(this.position - windowSymbols / 8);
      if (!this.tryWindow(this.position, this.attempts++)) continue;
      this.tuned.host.emit(this.lockEvent(true, this.position));
      return this.lock;
    }
    return undefined;
  }

  private resume({ position, known, framing }: Break<Known>, minSymbols: number): boolean {
    const { stream, host } = this.tuned;
    const starts = RESUMING_OFFSETS.map((offset) => position + offset);
    for (const [attempts, start] of starts
      .filter((each) => stream.symbols.end - each >= minSymbols)
      .entries()) {
      const lock = this.tryWindow(start, attempts, known);
      if (!lock) continue;
      const impairment = lostSamples(framing, lock.framing.start, stream.symbolPeriod);
      if (impairment) host.emit({ type: "impairment", seconds: secondsAt(this.tuned, start), impairment });
      this.broken = undefined;
      return true;
    }
    return false;
  }

  private tryWindow(
    position: number,
    attempts: number,
    known?: Known,
  ): CarrierLock<unknown, Known> | undefined {
    this.lock = this.acquirer.acquire(this.arena, position, attempts, known);
    if (!this.lock) this.arena.release();
    return this.lock;
  }

  private lockEvent(locked: boolean, symbol: number): FrontEndEvent {
    return { type: "lock", locked, seconds: secondsAt(this.tuned, symbol) };
  }
}
