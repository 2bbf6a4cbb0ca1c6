// Gives settop and each installed peer the same recording, and compares their CPU time without start-up.
import { spawnSync } from "node:child_process";
import { copyFileSync, readFileSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import type { Benchmark } from "../benchmark.js";
import { inScratchFolder, runSettop, timeSettop } from "../command.js";
import { type Peer, PEER_ENVIRONMENT, PEERS } from "./peers.js";

/** The time of this share of the recording is subtracted, which leaves out start-up. */
const START_SHARE = 0.25;
const SAMPLE_BYTES = 8;
const LEVEL_VALUES = 1 << 20;
const MAX_PEER_SECONDS = 300;
/** A peer that gives less than this share of our packets has not decoded the signal, and its time means nothing. */
const MIN_OUTPUT_SHARE = 0.5;

/** The CPU time of a shell command, over all its threads. */
function cpuSecondsOf(command: string, folder: string): number {
  const script = `timeout ${MAX_PEER_SECONDS} sh -c "$0" >/dev/null 2>&1; times`;
  const { stdout } = spawnSync("sh", ["-c", script, command], {
    cwd: folder,
    env: PEER_ENVIRONMENT,
    encoding: "utf8",
  });
  const times = [...stdout.matchAll(/(\d+)m([\d.]+)s/g)];
  return times.reduce((total, [, minutes, seconds]) => total + 60 * Number(minutes) + Number(seconds), 0);
}

function rmsLevelOf(path: string): number {
  const { buffer, byteOffset } = readFileSync(path);
  const values = new Float32Array(buffer, byteOffset, LEVEL_VALUES);
  return Math.sqrt((2 * values.reduce((total, value) => total + value * value, 0)) / values.length);
}

/** Leaves the output of the whole recording in out.ts. */
function peerCpuSeconds(peer: Peer, folder: string): number {
  const recording = join(folder, "signal.sigmf-data");
  const input = join(folder, "in.cf32");
  copyFileSync(recording, input);
  truncateSync(input, SAMPLE_BYTES * Math.round((START_SHARE * statSync(recording).size) / SAMPLE_BYTES));
  const command = peer.command(rmsLevelOf(input));
  const start = cpuSecondsOf(command, folder);
  copyFileSync(recording, input);
  return cpuSecondsOf(command, folder) - start;
}

async function compare(peer: Peer, folder: string): Promise<string> {
  const { name, standard, seconds, signal } = peer;
  const flags = `--standard ${standard} --duration ${seconds} --format cf32 ${signal}`;
  await runSettop(["generate", "signal", ...flags.split(" ")], folder);
  const receive = ["receive", "signal", "--standard", standard, "--ts", "ours.ts"];
  const start = await timeSettop([...receive, "--duration", String(START_SHARE * seconds)], folder);
  const whole = await timeSettop(receive, folder);
  const timedSeconds = (1 - START_SHARE) * seconds;
  const ours = (whole.cpuSeconds - start.cpuSeconds) / timedSeconds;
  const theirs = peerCpuSeconds(peer, folder) / timedSeconds;
  const sizeOf = (file: string): number => statSync(join(folder, file), { throwIfNoEntry: false })?.size ?? 0;
  if (sizeOf("out.ts") < MIN_OUTPUT_SHARE * sizeOf("ours.ts"))
    return `not measured: ${name} did not decode the signal`;
  return `${ours.toFixed(2)} CPU s per second against ${name}'s ${theirs.toFixed(2)}: ${(theirs / ours).toFixed(1)} times less`;
}

export const PEER_BENCHMARKS = PEERS.map((peer): Benchmark => ({
  name: `peer/${peer.standard}`,
  run: async () =>
    spawnSync("sh", ["-c", peer.test]).status === 0
      ? await inScratchFolder((folder) => compare(peer, folder))
      : `not measured: ${peer.name} is not installed`,
}));
