import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { afterEach } from "vitest";
import { checkCanaries, expectNoOverruns, OVERRUN_LOG } from "./overruns.js";

// This switches the kernels' guard on. Workers and child processes inherit it.
process.env.SETTOP_KERNEL_GUARD = OVERRUN_LOG;
afterEach(() => {
  checkCanaries();
  expectNoOverruns();
});

// `npm run fuzz` gives other seeds and more runs.
const { FUZZ_SEED = 20260101, FUZZ_RUNS = 100 } = process.env;
fc.configureGlobal({ seed: Number(FUZZ_SEED), numRuns: Number(FUZZ_RUNS) });

// The runner gives up on a worker whose tests keep its event loop from turning for a minute.
afterEach(() => setImmediate());
