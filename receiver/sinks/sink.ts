import type { ReceiverEvent } from "../events.js";

/** A destination for a reception's output. A failure is thrown by the next call of `ready` or `close`. */
export interface Sink {
  /** Takes the events that concern it, and never blocks. */
  push(event: ReceiverEvent): void;
  /** Resolves when it has room for more. */
  ready(): Promise<void>;
  /** Finishes the output. After a reception that `failed`, an output that got nothing is left as it was. */
  close(failed: boolean): Promise<void>;
}
