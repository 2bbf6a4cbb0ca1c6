// Builds the command, the decoding worker and the probe's threads into one file each, from the modules that tsc has written.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { build } from "esbuild";
import { ROOT } from "./prepare.js";

const ENTRIES = {
  command: "dist/control/cli/entries/command.js",
  receive: "dist/control/cli/entries/receive.js",
  worker: "dist/receiver/threads/worker.js",
  tuner: "dist/control/probe/thread/main.js",
  noise: "dist/control/probe/noise/worker.js",
};
const FOLDER = join(ROOT, "dist/bundles");
/** Only `serve`, `--redis` and archives load these, so they are not bundled. */
const EXTERNAL = [
  "fastify",
  "@fastify/*",
  "ioredis",
  "net-snmp",
  "pino",
  "prom-client",
  "yaml",
  "tar",
  "yauzl",
];
/** The command is given its URL by the code that runs it. */
const OWN_URL = 'const bundleUrl = require("node:url").pathToFileURL(__filename).href;';

/** The notices of the packages that were copied in. */
function licences(inputs) {
  const folders = Object.keys(inputs).flatMap(
    (path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? [],
  );
  return [...new Set(folders)].sort().map((folder) => {
    const file = readdirSync(join(ROOT, folder)).find((name) => /^licen[cs]e/i.test(name));
    return `${folder.replace("node_modules/", "")}\n\n${readFileSync(join(ROOT, folder, file), "utf8")}`;
  });
}

/** Caches a bundle's bytecode. V8 compiles lazily by default, which would leave most functions out of the cache. */
async function writeBytecode(name) {
  const { bytecodePathOf, compileBundle } = await import("../dist/control/cli/bundle.js");
  setFlagsFromString("--no-lazy");
  const script = compileBundle(name);
  setFlagsFromString("--lazy");
  writeFileSync(bytecodePathOf(name), script.createCachedData());
}

/** Drops zod's locales. Only English is used, and the rest would be a seventh of the bundle. */
const withoutLocales = {
  name: "without-locales",
  setup: (bundler) => bundler.onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => ({ contents: "" })),
};

async function bundle(name) {
  const { metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: [ENTRIES[name]],
    outfile: join(FOLDER, `${name}.cjs`),
    bundle: true,
    platform: "node",
    // The worker never uses a schema, though modules that it imports declare some.
    external: name === "worker" ? ["zod"] : EXTERNAL,
    // RxJS's ES modules can be pruned, where its CommonJS cannot.
    alias: { rxjs: "./node_modules/rxjs/dist/esm/index.js" },
    plugins: [withoutLocales],
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "bundleUrl" },
    banner: { js: `"use strict";${name === "tuner" || name === "noise" ? OWN_URL : ""}` },
    metafile: true,
  });
  return metafile.inputs;
}

export async function buildBundles() {
  const inputs = {};
  for (const name of Object.keys(ENTRIES)) Object.assign(inputs, await bundle(name));
  for (const name of ["command", "receive"]) await writeBytecode(name);
  writeFileSync(join(FOLDER, "LICENCES.txt"), licences(inputs).join("\n\n"));
}
