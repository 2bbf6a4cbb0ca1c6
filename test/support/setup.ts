import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { afterEach } from "vitest";

fc.configureGlobal({ seed: 20260101, numRuns: 100 });

// The runner gives up on a worker whose tests keep its event loop from turning for a minute.
afterEach(() => setImmediate());
