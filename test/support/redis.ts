import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Redis } from "ioredis";
import { expect, onTestFinished, vi } from "vitest";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A real server on loopback that keeps nothing on disk, for the length of one test. */
export const redisServer = (...flags) => startRedis(onTestFinished, flags);

/** Tests that run side by side pass their own `onFinished`. */
export async function startRedis(onFinished, flags = []) {
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), "settop-redis-"));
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
  onFinished(() => kill().then(() => rmSync(folder, { recursive: true })));
  await start();
  return { port, url: `redis://127.0.0.1:${port}`, start, kill, call, freeze: () => child.kill("SIGSTOP") };
}

/** Makes the user that docs/history.md gives as the least, and returns the server's URL for it. */
export async function addLeastUser({ call, port }, ...more) {
  const page = readFileSync(new URL("../../docs/history.md", import.meta.url), "utf8");
  await call(.../ACL SETUSER[^`]+/.exec(page)[0].trim().split(/\s+/), ...more);
  return `redis://settop:PASSWORD@127.0.0.1:${port}`;
}

/** A server whose `url` is the least user's. `expectNoDenials` fails if that user was refused anything. */
export async function leastAclRedis(onFinished = onTestFinished) {
  const redis = await startRedis(onFinished);
  const expectNoDenials = async () => expect(await redis.call("ACL", "LOG")).toEqual([]);
  return { ...redis, url: await addLeastUser(redis), expectNoDenials };
}

/** So many masters, which share the slots equally. */
export async function redisCluster(count, onFinished = onTestFinished) {
  const nodes = [];
  for (let i = 0; i < count; i++) {
    const bus = await freePort();
    const node = await startRedis(onFinished, ["--cluster-enabled", "yes", "--cluster-port", bus]);
    const [first, next] = [i, i + 1].map((place) => Math.floor((16384 * place) / count));
    await node.call("CLUSTER", "ADDSLOTSRANGE", first, next - 1);
    await nodes[0]?.call("CLUSTER", "MEET", "127.0.0.1", node.port, bus);
    nodes.push(node);
  }
  const isWhole = async (node) => expect(await node.call("CLUSTER", "INFO")).toContain("cluster_state:ok");
  for (const node of nodes) await vi.waitFor(() => isWhole(node), { timeout: 30_000, interval: 100 });
  return nodes;
}
