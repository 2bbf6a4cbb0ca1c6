// Senders on loopback, and a reception whose progress a test can wait for.
import { execFileSync, spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { closeSync, constants, mkdirSync, openSync, readFileSync, writeFileSync, writeSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, vi } from "vitest";
import { runReception } from "../../receiver/reception.js";
import { openInput } from "../../receiver/sources/input.js";
import { numberedPacket, upTo } from "./packets.js";

export const soon = (check) => vi.waitFor(check, { timeout: 90_000, interval: 20 });

/** A slow machine may add a reconnection of its own. */
export const atLeast = (min) => ({ asymmetricMatch: (value) => value >= min });

/** Receives as the command does, until `stop` or the input's end. */
export async function receiving(onFinished, url, options = {}) {
  const abort = new AbortController();
  const blocks = [];
  const state = { packets: 0, warnings: [], feed: undefined, stream: () => Buffer.concat(blocks) };
  const watch = (event) => {
    if (event.type === "transport") state.packets += blocks[blocks.push(event.packets) - 1].length / 188;
    if (event.type === "warning") state.warnings.push(event.text);
    if (event.type === "feed") state.feed = event.feed;
  };
  const done = runReception(await openInput(url, options), { ...options, signal: abort.signal }, [], watch);
  const stop = () => (abort.abort(), done);
  onFinished(stop);
  return Object.assign(state, {
    done,
    stop,
    until: (shape) => soon(() => expect(state.feed).toMatchObject(shape)),
    /** Resolves once so many more packets have come. */
    more(count = 50, before = state.packets) {
      return soon(() => expect(state.packets).toBeGreaterThanOrEqual(before + count));
    },
  });
}

/** Runs a program until the test ends. `words` are split at spaces. */
export function sender(onFinished, words, options = {}) {
  const [program, ...args] = words.split(" ");
  const child = spawn(program, args, { stdio: "ignore", ...options });
  const ended = once(child, "exit");
  const stop = (signal = "SIGKILL") => (child.kill(signal), ended);
  onFinished(() => stop());
  return { child, ended, stop };
}

export async function tcpServer(onFinished, onSocket, server = createServer()) {
  const sockets = new Set();
  server.on("connection", (socket) => {
    sockets.add(socket.on("error", () => {}));
    onSocket?.(socket, sockets.size);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

export async function udpSocket(onFinished, port = 0) {
  const socket = createSocket({ type: "udp4", recvBufferSize: 4 << 20 }).bind(port, "127.0.0.1");
  await once(socket, "listening");
  onFinished(() => socket.close());
  return socket;
}

/** An even port of which the next five are free too. They lie below the range from which the system gives ports out. */
export async function freeUdpRange() {
  const first = 10_000 + 6 * Math.floor(3000 * Math.random());
  const sockets = upTo(6).map((n) => createSocket("udp4").bind(first + n, "127.0.0.1"));
  const results = await Promise.allSettled(sockets.map((socket) => once(socket, "listening")));
  await Promise.all(sockets.map((socket) => once(socket.close(), "close")));
  return results.every(({ status }) => status === "fulfilled") ? first : freeUdpRange();
}

/** Gives `send` seven numbered packets every 10 ms, while the result's `isOn` is true. */
export function ticking(onFinished, send) {
  const state = { isOn: true, sent: 0 };
  const next = () => Buffer.concat(upTo(7).map(() => numberedPacket(0, state.sent++)));
  const timer = setInterval(() => state.isOn && send(next()), 10);
  onFinished(() => clearInterval(timer));
  return state;
}

/** The kernel's numbers for the properties of a tuning (linux/dvb/frontend.h). */
const PROPERTIES = { frequency: 3, modulation: 4, bandwidth: 5, symbolRate: 8, system: 17, stream: 42 };

export function buildPretendCard(library) {
  execFileSync("cc", [
    "-shared",
    "-fPIC",
    "-o",
    library,
    fileURLToPath(new URL("pretend-dvb.c", import.meta.url)),
  ]);
}

/** Makes the card's files in `folder`. A program that is started with `env` sees the card. */
export function pretendCard(onFinished, folder, library) {
  mkdirSync(folder);
  for (const name of ["frontend0", "demux0", "tunings"]) writeFileSync(join(folder, name), "");
  execFileSync("mkfifo", [join(folder, "dvr0")]);
  const dvr = openSync(join(folder, "dvr0"), constants.O_RDWR | constants.O_NONBLOCK);
  const write = (bytes) => {
    try {
      writeSync(dvr, bytes);
    } catch (error) {
      if (error.code !== "EAGAIN") throw error;
    }
  };
  onFinished(() => closeSync(dvr));
  const tuningOf = (line) => {
    const [pid, ...values] = line.split(" ").map((word) => Number(word.split("=").at(-1)));
    return {
      pid,
      ...Object.fromEntries(Object.entries(PROPERTIES).map(([name, key]) => [name, values[key]])),
    };
  };
  const tunings = () => readFileSync(join(folder, "tunings"), "utf8").split("\n").slice(0, -1).map(tuningOf);
  return { env: { LD_PRELOAD: library, PRETEND_DVB: folder }, write, tunings };
}
