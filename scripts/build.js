import { chmodSync, cpSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildBundles } from "./build-bundles.js";
import { buildKernels } from "./build-kernels.js";
import { BUILD_STAMP, OUTPUT_TO_STDERR, ROOT, run } from "./prepare.js";

await buildKernels();
rmSync(join(ROOT, "dist"), { recursive: true, force: true });
run(process.execPath, ["node_modules/typescript/bin/tsc"], OUTPUT_TO_STDERR);
const pageFiles = "control/dashboard/browser";
cpSync(join(ROOT, pageFiles), join(ROOT, "dist", pageFiles), {
  recursive: true,
  filter: (path) => !/\.tsx?$/.test(path),
});
await buildBundles();
chmodSync(join(ROOT, "dist/control/cli/main.js"), 0o755);
run(process.execPath, ["native/build.js"], OUTPUT_TO_STDERR);
writeFileSync(BUILD_STAMP, "");
