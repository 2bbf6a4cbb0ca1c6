import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/support/setup.ts"],
    testTimeout: 180_000,
    hookTimeout: 120_000,
    pool: "forks",
    // Files then share the kernels and the tables that they build.
    isolate: false,
    // One more than two cores have, since the probe's tests spend much of their time waiting.
    maxWorkers: 3,
    minWorkers: 3,
  },
});
