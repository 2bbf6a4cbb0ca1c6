import assert from "node:assert/strict";
import type { Observable } from "rxjs";

/** Runs a synchronous observable to its end. Returns its last value, or throws its error. */
export function runNow<Value>(observable: Observable<Value>): Value | undefined {
  const outcome: { value?: Value; error?: unknown } = {};
  const { closed } = observable.subscribe({
    next: (value) => (outcome.value = value),
    error: (error: unknown) => (outcome.error = error),
  });
  assert(closed, "The observable must end while it is being subscribed to");
  if ("error" in outcome) throw outcome.error;
  return outcome.value;
}
