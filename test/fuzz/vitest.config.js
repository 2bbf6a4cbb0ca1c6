import { readdirSync, readFileSync } from "node:fs";
import { defineConfig } from "vitest/config";
import usual from "../../vitest.config.js";

/** Every test file that has a property test. The kernels' twins read no input, so they are left out. */
const PARSERS = readdirSync("test", { recursive: true })
  .map((name) => `test/${name}`)
  .filter((path) => /\.(test|long|fuzz)\.ts$/.test(path) && !path.includes("/kernels/"))
  .filter((path) => readFileSync(path, "utf8").includes('"fast-check"'));

export default defineConfig({
  test: {
    ...usual.test,
    include: PARSERS,
    setupFiles: [...usual.test.setupFiles, "test/fuzz/caps.ts"],
    // The fuzzers replace modules, so files cannot share them.
    isolate: true,
    testTimeout: 900_000,
  },
});
