import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { afterEach } from "vitest";

// `npm run fuzz` gives other seeds and more runs.
const { FUZZ_SEED = 20260101, FUZZ_RUNS = 100 } = process.env;
fc.configureGlobal({ seed: Number(FUZZ_SEED), numRuns: Number(FUZZ_RUNS) });

// The runner gives up on a worker whose tests keep its event loop from turning for a minute.
afterEach(() => setImmediate());
