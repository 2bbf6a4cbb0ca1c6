import { readdirSync, readFileSync } from "node:fs";
import { defineConfig } from "vitest/config";
import usual from "../../vitest.config.js";

/** Every test file that has a property test. The kernels' twins read no input, so they are left out. */
const PARSERS = readdirSync("test", { recursive: true })
  .map((name) => `test/${name}`)
  .filter((path) => path.endsWith(".test.ts") && !path.includes("/kernels/"))
  .filter((path) => readFileSync(path, "utf8").includes('"fast-check"'));

// The fuzzers replace modules, so files cannot share them.
export default defineConfig({
  test: { ...usual.test, include: [...PARSERS, "test/fuzz/*.fuzz.ts"], isolate: true, testTimeout: 900_000 },
});
