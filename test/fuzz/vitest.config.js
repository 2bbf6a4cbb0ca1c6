import { defineConfig } from "vitest/config";
import usual from "../../vitest.config.js";

const PARSERS = [
  "test/demux/**/*.test.ts",
  "test/control/config.test.ts",
  "test/receiver/{recordings,pipeline,pnm/files}.test.ts",
  "test/frontends/{atsc3,dvb-c2,dvb-t2-parts,dvb-t,isdb-t}.test.ts",
];

// The fuzzers replace modules, so files cannot share them.
export default defineConfig({
  test: { ...usual.test, include: [...PARSERS, "test/fuzz/*.fuzz.ts"], isolate: true, testTimeout: 900_000 },
});
