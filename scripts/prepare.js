// What `npm start`, `npm test` and `npm run bench` share: a fresh clone needs no step before any of them.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));
export const BUILD_STAMP = join(ROOT, "dist", ".built");
const SOURCES = [
  "index.ts",
  "tsconfig.json",
  "control",
  "simulator",
  "receiver",
  "pnm",
  "frontends",
  "demux",
  "common",
  "bench",
  "scripts",
  "native",
];

/** Runs a program, and ends this process with its status if it fails. */
export function run(program, args, options = {}) {
  const { status, error } = spawnSync(program, args, { stdio: "inherit", cwd: ROOT, ...options });
  if (error) console.error(`Cannot run ${program}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

/** Set-up writes to standard error, as standard output may be carrying a transport stream. */
export const OUTPUT_TO_STDERR = { stdio: ["ignore", 2, 2] };

function lastChange(path) {
  if (!existsSync(path)) return 0;
  const stat = statSync(path);
  const children = stat.isDirectory() ? readdirSync(path).map((name) => lastChange(join(path, name))) : [];
  return Math.max(stat.mtimeMs, ...children);
}

export function installAndBuild() {
  const installedAt = lastChange(join(ROOT, "node_modules", ".package-lock.json"));
  if (installedAt < lastChange(join(ROOT, "package-lock.json"))) {
    const shell = process.platform === "win32";
    run("npm", ["ci", "--include=dev", "--ignore-scripts"], { ...OUTPUT_TO_STDERR, shell });
  }
  const builtAt = lastChange(BUILD_STAMP);
  if (SOURCES.some((source) => lastChange(join(ROOT, source)) > builtAt)) {
    run(process.execPath, ["scripts/build.js"], OUTPUT_TO_STDERR);
  }
}
