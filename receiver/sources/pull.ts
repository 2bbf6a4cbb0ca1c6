import { setImmediate } from "node:timers/promises";
import { Observable } from "rxjs";
import type { ByteSource } from "./bytes.js";

export interface FlowControl {
  /** Ends the input early. What has been read is still decoded, and the events end as usual. */
  signal?: AbortSignal;
  /** Awaited before each block is read, so that a slow consumer holds the input back. */
  ready?: () => Promise<void>;
}

/** RxJS has no back-pressure, so the source is pulled: a block is read only when the last has gone all the way. */
export function pull(
  blocks: ByteSource["blocks"],
  maxBytes: number,
  { signal, ready }: FlowControl,
  onRead: (bytes: number) => void,
): Observable<Uint8Array> {
  return new Observable((subscriber) => {
    const stop = new AbortController();
    const abort = (): void => stop.abort();
    signal?.addEventListener("abort", abort);
    if (signal?.aborted) abort();
    const read = async (): Promise<void> => {
      let bytes = 0;
      for await (const block of blocks(stop.signal)) {
        subscriber.next(block.subarray(0, maxBytes - bytes));
        bytes = Math.min(maxBytes, bytes + block.length);
        onRead(bytes);
        if (bytes === maxBytes) return;
        // Giving the event loop a turn lets signals and output through, however fast the source is.
        await Promise.all([ready?.(), setImmediate()]);
        if (stop.signal.aborted) return;
      }
    };
    read().then(
      () => subscriber.complete(),
      (error: unknown) => subscriber.error(error),
    );
    return () => {
      signal?.removeEventListener("abort", abort);
      abort();
    };
  });
}
