// Installs the last commit as a user would, from a tarball and from a git URL, with a compiler and without,
// and tries what was installed.
import assert from "node:assert/strict";
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { ROOT } from "./prepare.js";

const MAX_MS = 600_000;
const PROGRAM = `
import { lastValueFrom } from "rxjs";
import { receive, report, type Report } from "settop";

const result: Report = await lastValueFrom(receive("test.sigmf-meta", { threads: 2 }).pipe(report()));
// @ts-expect-error The report's keys have their types.
const wrong: string = result.packets;
console.log(result.standard);
`;

function runIn(cwd, program, ...args) {
  return execFileSync(program, args, { cwd, encoding: "utf8", stdio: "pipe", timeout: MAX_MS });
}

/** Every program that is started from now on finds a C++ compiler, or finds none. */
function setCompiler(isPresent) {
  process.env.CXX = isPresent ? "c++" : "no-such-compiler";
}

/** Checks that the kernels are native just where there was a compiler, and that they receive on two threads. */
function checkKernels(folder, settop, isNative) {
  const { stderr } = spawnSync(settop, ["--version"], { encoding: "utf8" });
  assert.match(stderr, isNative ? /^kernels: (avx2|avx512|neon)\n$/ : /^kernels: wasm\n$/);
  const name = isNative ? "native" : "wasm";
  runIn(
    folder,
    settop,
    "receive",
    "test",
    "--threads",
    "2",
    "--ts",
    `${name}.ts`,
    "--report",
    `${name}.json`,
  );
  const { packets, kernels, warnings } = JSON.parse(readFileSync(join(folder, `${name}.json`)));
  assert.ok(packets > 1000);
  assert.equal(`kernels: ${kernels}\n`, stderr);
  assert.equal(warnings, undefined);
}

async function addressOf(probe) {
  for await (const line of createInterface({ input: probe.stderr })) {
    const [address] = /http:\/\/127\.0\.0\.1:\d+/.exec(line) ?? [];
    if (address) return address;
  }
  throw new Error("The probe ended without an address");
}

async function fetchText(url) {
  const response = await fetch(url);
  assert.equal(response.status, 200, `${url}`);
  return response.text();
}

/** Checks that the probe serves its page and every file that the page names, and that a tuner locks. */
async function checkProbe(folder, settop) {
  const probe = spawn(settop, ["serve", "--demo", "--port", "0"], { cwd: folder, timeout: MAX_MS });
  const ended = once(probe, "exit");
  try {
    const address = await addressOf(probe);
    const files = (await fetchText(address)).match(/\/assets\/[^"]+/g);
    assert.ok(files.length > 2);
    for (const file of files) await fetchText(new URL(file, address));
    while (!(await fetchText(`${address}/api/tuners`)).includes('"state":"locked"')) await sleep(200);
  } finally {
    probe.kill();
    await ended;
  }
}

function checkLibrary(folder) {
  writeFileSync(join(folder, "use.mts"), PROGRAM);
  const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
  runIn(folder, process.execPath, tsc, "--strict", "--module", "nodenext", "--target", "es2022", "use.mts");
  assert.equal(runIn(folder, process.execPath, "use.mjs"), "dvb-s2\n");
}

async function checkInstalled(folder, source, hasCompiler) {
  setCompiler(hasCompiler);
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), "{}");
  runIn(folder, "npm", "install", "--no-audit", "--no-fund", source);
  const settop = join(folder, "node_modules/.bin/settop");
  runIn(folder, settop, "demo", "--ts", "demo.ts");
  runIn(folder, settop, "generate", "test", "--standard", "dvb-s2", "--snr", "10");
  checkKernels(folder, settop, hasCompiler);
  // A receiver does a dead worker's jobs itself, so only loading the worker shows that it is whole.
  runIn(folder, process.execPath, "--check", "node_modules/settop/dist/bundles/worker.cjs");
  runIn(folder, settop, "simulate", "--study", "constrained-interleavers", "--snr", "4");
  await checkProbe(folder, settop);
  checkLibrary(folder);
  // This runs the same step as an install does, at a fraction of the time.
  setCompiler(!hasCompiler);
  runIn(folder, "npm", "rebuild", "settop");
  checkKernels(folder, settop, !hasCompiler);
  console.log(`Installed from ${source}`);
}

const scratch = mkdtempSync(join(tmpdir(), "settop-install-"));
try {
  setCompiler(false);
  const clone = join(scratch, "clone");
  runIn(scratch, "git", "clone", "--quiet", ROOT, clone);
  runIn(clone, "npm", "start", "--", "demo", "--ts", "demo.ts");
  assert.ok(statSync(join(clone, "demo.ts")).size > 0);
  const tarball = runIn(clone, "npm", "pack", "--silent").trim();
  await checkInstalled(join(scratch, "packed"), join(clone, tarball), true);
  await checkInstalled(join(scratch, "cloned"), `git+${pathToFileURL(clone)}`, false);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
