import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Redis } from "ioredis";
import { onTestFinished } from "vitest";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A real server on loopback that keeps nothing on disk, for the length of one test. */
export async function redisServer(...flags) {
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), "settop-redis-"))];
  let child;
  async function start() {
    child = spawn("redis-server", [
      "--bind",
      "127.0.0.1",
      "--port",
      port,
      "--save",
      "",
      "--dir",
      folder,
      ...flags,
    ]);
    await new Promise((resolve, reject) => {
      child.stdout.on("data", (text) => text.includes("Ready to accept") && resolve());
      child.on("exit", () => reject(new Error("redis-server ended")));
    });
  }
  async function kill() {
    if (child.kill("SIGKILL")) await once(child, "exit");
  }
  async function call(...command) {
    const client = new Redis(port, "127.0.0.1");
    return client.call(...command).finally(() => client.disconnect());
  }
  onTestFinished(() => kill().then(() => rmSync(folder, { recursive: true })));
  await start();
  return { port, url: `redis://127.0.0.1:${port}`, start, kill, call };
}
