import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";

export const MAIN = fileURLToPath(new URL("../control/cli/main.js", import.meta.url));
const USAGE_PROBE = new URL("./usage-probe.js", import.meta.url).href;

interface ResourceUse {
  wallSeconds: number;
  /** The CPU time of all threads. */
  cpuSeconds: number;
  peakMb: number;
}

/** Runs the built command, including its start-up. With `oneCore`, Linux's `taskset` pins it to one core. */
export async function runSettop(args: string[], folder: string, oneCore = false): Promise<ResourceUse> {
  const [program, ...words] = oneCore ? ["taskset", "-c", "0", process.execPath] : [process.execPath];
  const startedAt = performance.now();
  const child = spawn(program, [...words, "--import", USAGE_PROBE, MAIN, ...args], {
    cwd: folder,
    stdio: ["ignore", "ignore", "pipe", "pipe"],
  });
  const outputs = [child.stdio[2], child.stdio[3]].map((stream) => text(stream as Readable));
  await once(child, "close");
  const wallSeconds = (performance.now() - startedAt) / 1000;
  const [messages, usage] = await Promise.all(outputs);
  if (child.exitCode !== 0) throw new Error(`settop ${args.join(" ")} failed: ${messages}`);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(usage) as NodeJS.ResourceUsage;
  return { wallSeconds, cpuSeconds: (userCPUTime + systemCPUTime) / 1e6, peakMb: Math.round(maxRSS / 1024) };
}

/** The quickest of three runs. */
export async function timeSettop(args: string[], folder: string, oneCore = false): Promise<ResourceUse> {
  const runs: ResourceUse[] = [];
  for (let run = 0; run < 3; run++) runs.push(await runSettop(args, folder, oneCore));
  return runs.reduce((a, b) => (a.wallSeconds <= b.wallSeconds ? a : b));
}

/** The time from the command's start to its first output, in the quickest of three runs. */
export async function secondsToOutput(args: string[], folder: string): Promise<number> {
  let minSeconds = Infinity;
  for (let run = 0; run < 3; run++) {
    const startedAt = performance.now();
    const child = spawn(process.execPath, [MAIN, ...args], {
      cwd: folder,
      stdio: ["ignore", "pipe", "ignore"],
    });
    const closed = once(child, "close");
    await Promise.race([
      once(child.stdout, "data"),
      closed.then(() => Promise.reject(new Error("There was no output"))),
    ]);
    minSeconds = Math.min(minSeconds, (performance.now() - startedAt) / 1000);
    child.kill("SIGKILL");
    await closed;
  }
  return minSeconds;
}

export async function inScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), "settop-bench-"));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
