import { defineConfig } from "vitest/config";
import base from "../../vitest.config.js";

/** The native kernels under AddressSanitizer, and those of other processors. */
export default defineConfig({
  test: { ...base.test, include: ["test/native/*.check.ts"], hookTimeout: 900_000 },
});
