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

export interface Usage {
  wallSeconds: number;
  /** Of all threads. */
  cpuSeconds: number;
  peakMb: number;
}

/** Runs the built command, start-up and all. */
export async function runSettop(args: string[], folder: string): Promise<Usage> {
  const startedAt = performance.now();
  const child = spawn(process.execPath, ["--import", USAGE_PROBE, MAIN, ...args], {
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
export async function timeSettop(args: string[], folder: string): Promise<Usage> {
  const runs: Usage[] = [];
  for (let run = 0; run < 3; run++) runs.push(await runSettop(args, folder));
  return runs.reduce((a, b) => (a.wallSeconds <= b.wallSeconds ? a : b));
}

export async function inScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), "settop-bench-"));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
