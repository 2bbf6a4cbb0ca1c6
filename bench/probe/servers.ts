// The programs that the probe's benchmarks run against, on loopback.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import type { Readable } from "node:stream";
import { MAIN } from "../command.js";

/** Resolves with what `pattern` captures in the program's output. */
function announcement(child: ChildProcess, output: Readable, pattern: RegExp): Promise<string> {
  return new Promise((resolve, reject) => {
    let said = "";
    output.setEncoding("utf8").on("data", (text: string) => {
      said = (said + text).slice(-2000);
      const match = pattern.exec(said);
      if (match) resolve(match[1]);
    });
    child.on("error", reject).on("exit", () => reject(new Error(`${child.spawnfile} ended: ${said}`)));
  });
}

async function during<T>(child: ChildProcess, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } finally {
    if (child.kill()) await once(child, "exit");
  }
}

export function withProbe<T>(args: string[], folder: string, work: (url: string) => Promise<T>): Promise<T> {
  const command = [MAIN, "serve", "--port", "0", ...args];
  const child = spawn(process.execPath, command, { cwd: folder, stdio: ["ignore", "ignore", "pipe"] });
  return during(child, async () => work(await announcement(child, child.stderr, /is at (\S+)\/ /)));
}

export async function withRedis<T>(folder: string, work: (url: string) => Promise<T>): Promise<T> {
  const holder = createServer().listen(0, "127.0.0.1");
  await once(holder, "listening");
  const { port } = holder.address() as AddressInfo;
  await once(holder.close(), "close");
  const child = spawn("redis-server", ["--bind", "127.0.0.1", "--port", String(port), "--save", ""], {
    cwd: folder,
  });
  return during(child, async () => {
    await announcement(child, child.stdout, /(Ready) to accept/);
    return work(`redis://127.0.0.1:${port}`);
  });
}

export async function fetchOk(url: string, init?: RequestInit): Promise<Response> {
  const response = await fetch(url, init);
  if (!response.ok) throw new Error(`${url} failed: ${await response.text()}`);
  return response;
}

export async function getJson<T>(url: string): Promise<T> {
  return (await (await fetchOk(url)).json()) as T;
}
