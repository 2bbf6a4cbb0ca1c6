// Runs each page's `sh` blocks in a folder of their own. A block marked `sh manual` needs a radio, a screen or root.
import { spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { MAIN } from "../support/cli.js";
import { isWalkthrough, PAGES, ROOT, textOf } from "../support/pages.js";
import { eventually, probes } from "../support/probe.js";
import { freePort, startRedis } from "../support/redis.js";

/** These run for minutes or for ever. They are given a start, and stopped at the end of the page. */
const LONG = /^settop (simulate|serve(?!.*--check)|generate rtl_tcp)|^curl .*-N /;
const START_MS = 3000;
const { path, launch, clientOf } = probes();

mkdirSync(path("bin"));
symlinkSync(MAIN, path("bin/settop"));

function commandsOf(page) {
  const blocks = textOf(page).matchAll(/^```sh\n([^]*?)\n```/gm);
  const lines = [...blocks].flatMap(([, block]) => block.replaceAll("npm start --", "settop").split("\n"));
  return lines.map((line) => line.replace(/\s+#.*/, ""));
}

/** Resolves once the guide has the present and the following event of the service that the manual's examples use. */
async function demoProbe(folder, onFinished) {
  const { address, stop } = await launch(`serve --demo --port 0 --data ${folder}/demo`, /is at (\S+)\/ /);
  onFinished(() => stop());
  const { get } = clientOf(address);
  await eventually(async () => expect(await get("/api/guide?service=10001")).toHaveLength(2));
  return address;
}

async function udpListener(onFinished) {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  onFinished(() => socket.close());
  await once(socket, "listening");
  return `udp://127.0.0.1:${socket.address().port}`;
}

/** Every address in the text becomes that of a server of the test's own. */
async function withOwnServers(text, folder, onFinished) {
  const standIns = {
    "redis://localhost": async () => (await startRedis(onFinished)).url,
    "http://127.0.0.1:5004": () => demoProbe(folder, onFinished),
    "udp://127.0.0.1:5000": () => udpListener(onFinished),
    "rtl_tcp://localhost:1234": async () => `rtl_tcp://127.0.0.1:${await freePort()}`,
    "settop serve": () => "settop serve --port 0",
    "curl ": () => "curl --fail-with-body ",
  };
  for (const [usual, own] of Object.entries(standIns))
    if (text.includes(usual)) text = text.replaceAll(usual, await own());
  return text.split("\n");
}

function run(script, cwd) {
  const env = { ...process.env, PATH: `${path("bin")}:${process.env.PATH}` };
  const child = spawn("bash", ["-c", script], { cwd, env, stdio: ["ignore", "ignore", "pipe"] });
  return { child, ended: Promise.all([once(child, "close"), child.stderr.toArray()]) };
}

const withCommands = PAGES.filter((page) => !isWalkthrough(page) && commandsOf(page).length > 0);

it.concurrent.for(withCommands)("%s runs as printed", async (page, { onTestFinished }) => {
  const folder = path(page);
  cpSync(new URL("deploy", ROOT), `${folder}/deploy`, { recursive: true });
  const lines = await withOwnServers(commandsOf(page).join("\n"), folder, onTestFinished);
  const functions = lines.filter((line) => /^\w+\(\)/.test(line));
  for (const line of lines) {
    const isLong = LONG.test(line);
    const { child, ended } = run(isLong ? `exec ${line}` : [...functions, line].join("\n"), folder);
    onTestFinished(() => child.kill() && ended);
    const [[status], messages] = await Promise.race([ended, ...(isLong ? [sleep(START_MS, [[0], []])] : [])]);
    expect(status, `${line}\n${messages.join("")}`).toBe(0);
  }
});
