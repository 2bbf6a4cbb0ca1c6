// The programs that the probe's benchmarks run against, on loopback.
import { type ChildProcess, type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import type { Readable } from "node:stream";
import { MAIN } from "../command.js";

export const MAX_OPEN_FILES = 1024;

/** Resolves with what `pattern` captures in the program's output. */
function waitForOutput(child: ChildProcess, output: Readable, pattern: RegExp): Promise<string> {
  return new Promise((resolve, reject) => {
    let tail = "";
    output.setEncoding("utf8").on("data", (text: string) => {
      tail = (tail + text).slice(-2000);
      const match = pattern.exec(tail);
      if (match) resolve(match[1]);
    });
    child.on("error", reject).on("exit", () => reject(new Error(`${child.spawnfile} ended: ${tail}`)));
  });
}

async function whileRunning<T>(child: ChildProcess, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } finally {
    if (child.kill()) await once(child, "exit");
  }
}

/** The probe runs under the usual limit of open files, which the shell sets both soft and hard. */
export function withProbe<T>(args: string[], folder: string, work: (url: string) => Promise<T>): Promise<T> {
  const command = [process.execPath, MAIN, "serve", "--port", "0", ...args];
  const child = spawn("sh", ["-c", `ulimit -n ${MAX_OPEN_FILES} && exec "$@"`, "sh", ...command], {
    cwd: folder,
    stdio: ["ignore", "ignore", "pipe"],
  });
  return whileRunning(child, async () => work(await waitForOutput(child, child.stderr, /is at (\S+)\/ /)));
}

export async function freePort(): Promise<number> {
  const holder = createServer().listen(0, "127.0.0.1");
  await once(holder, "listening");
  const { port } = holder.address() as AddressInfo;
  await once(holder.close(), "close");
  return port;
}

/** It keeps nothing on the disk, so it comes back empty. */
export function startRedis(port: number, folder: string): ChildProcessWithoutNullStreams {
  return spawn("redis-server", ["--bind", "127.0.0.1", "--port", String(port), "--save", ""], {
    cwd: folder,
  });
}

export async function withRedis<T>(folder: string, work: (url: string) => Promise<T>): Promise<T> {
  const port = await freePort();
  const child = startRedis(port, folder);
  return whileRunning(child, async () => {
    await waitForOutput(child, child.stdout, /(Ready) to accept/);
    return work(`redis://127.0.0.1:${port}`);
  });
}

export async function fetchOk(url: string, init?: RequestInit): Promise<Response> {
  const response = await fetch(url, init);
  if (!response.ok) throw new Error(`${url} failed: ${await response.text()}`);
  return response;
}

export async function getText(url: string): Promise<string> {
  return (await fetchOk(url)).text();
}

export async function getJson<T>(url: string): Promise<T> {
  return (await (await fetchOk(url)).json()) as T;
}
