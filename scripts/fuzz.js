// npm run fuzz [-- SEED [RUNS [FILTER]]]: every property test with a new seed and many more cases, under caps.
import { randomInt } from "node:crypto";
import { installAndBuild, run } from "./prepare.js";

const MAX_HEAP_MB = 1024;
const [seed = randomInt(2 ** 31), runs = 2000, ...filters] = process.argv.slice(2);

installAndBuild();
console.log(`Seed ${seed}`);
const env = {
  ...process.env,
  FUZZ_SEED: seed,
  FUZZ_RUNS: runs,
  NODE_OPTIONS: `--max-old-space-size=${MAX_HEAP_MB}`,
};
const vitest = ["node_modules/vitest/vitest.mjs", "run", "--config", "test/fuzz/vitest.config.js"];
run(process.execPath, [...vitest, ...filters], { env });
