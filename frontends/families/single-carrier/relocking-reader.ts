import type { FrontEnd } from "../../contract.js";
import { Arena } from "../../kernels/arena.js";
import type { CarrierLock } from "./carrier-lock.js";
import { DetectionLog } from "./detection-log.js";
import { secondsAt, type TunedCarrier } from "./tuned.js";
import type { SingleCarrierTuner, SymbolReader, TunerClient } from "./tuner.js";

export interface Acquirer {
  /** The number of symbols that `acquire` examines. */
  windowSymbols: number;
  timeoutSymbols: number;
  /** Tries the window that starts at symbol `position`, after `attempts` others. The lock keeps its memory in `arena`. */
  acquire(arena: Arena, position: number, attempts: number): CarrierLock | undefined;
}

/** At the end of the input, a window is tried only if this share of it is there. */
const MIN_WINDOW_SHARE = 0.6;

/** Creates the front end of a standard whose lock is judged by decoding, with an acquirer for each carrier. */
export function createRelockingFrontEnd(
  tuner: SingleCarrierTuner,
  client: Omit<TunerClient, "createReader" | "explain">,
  { sampleRate, host }: Pick<TunedCarrier, "sampleRate" | "host">,
  acquirerFor: (tuned: TunedCarrier) => Acquirer,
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

/** Tries one window of a carrier after another, and does so again whenever a lock is lost. */
class RelockingReader implements SymbolReader {
  readonly timeoutSymbols: number;
  recognisedUntil: number | undefined;
  private readonly arena = new Arena();
  private lock?: CarrierLock;
  private position = 0;
  private attempts = 0;

  constructor(
    private readonly tuned: TunedCarrier,
    private readonly acquirer: Acquirer,
  ) {
    this.timeoutSymbols = acquirer.timeoutSymbols;
  }

  read(ended: boolean): void {
    for (let lock = this.lock ?? this.acquire(ended); lock; lock = this.acquire(ended)) {
      const holds = lock.read(ended);
      this.recognisedUntil = lock.recognisedUntil;
      if (holds && !ended) return;
      this.close();
    }
  }

  close(): void {
    const { lock } = this;
    if (!lock) return;
    lock.finish();
    this.lock = undefined;
    this.recognisedUntil = lock.recognisedUntil;
    this.position = lock.position;
    this.emitLock(false, lock.recognisedUntil);
    this.arena.release();
  }

  private acquire(ended: boolean): CarrierLock | undefined {
    const { symbols } = this.tuned.stream;
    const { windowSymbols } = this.acquirer;
    const minSymbols = (ended ? MIN_WINDOW_SHARE : 1) * windowSymbols;
    for (; symbols.end - this.position >= minSymbols; this.position += windowSymbols / 2) {
      symbols.discardBefore(this.position - windowSymbols / 8);
      this.lock = this.acquirer.acquire(this.arena, this.position, this.attempts++);
      if (this.lock) {
        this.emitLock(true, this.position);
        return this.lock;
      }
      this.arena.release();
    }
    return undefined;
  }

  private emitLock(locked: boolean, symbol: number): void {
    this.tuned.host.emit({ type: "lock", locked, seconds: secondsAt(this.tuned, symbol) });
  }
}
