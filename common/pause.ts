import { setTimeout } from "node:timers/promises";

/** Waits for a time. It ends early, without an error, when `signal` is aborted. */
export function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  return setTimeout(milliseconds, undefined, { signal }).catch(() => undefined);
}
