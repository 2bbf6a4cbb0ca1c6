import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { concatenate } from "../../common/bits/packing.js";
import { range } from "../../common/maths.js";
import { PACKET_BYTES } from "../../demux/ts/packet.js";
import { TestProgramme } from "../../simulator/programme/multiplexer.js";
import type { Benchmark } from "../benchmark.js";
import { inScratchFolder } from "../command.js";
import { getText, MAX_OPEN_FILES, withProbe, withRedis } from "./servers.js";

const FEEDS = 64;
const BIT_RATE = 10e6;
const SECONDS = 60;
const DATAGRAM_PACKETS = 7;
const DATAGRAMS_PER_SECOND = BIT_RATE / (8 * PACKET_BYTES * DATAGRAM_PACKETS);
const DATAGRAMS = Math.round(SECONDS * DATAGRAMS_PER_SECOND);
/** A sender that was held up makes good its delay gradually, as a burst would measure only the sockets' buffers. */
const MAX_BURST_DATAGRAMS = 16;
const SETTLING_MS = 4000;

async function freePorts(): Promise<number[]> {
  const sockets = range(1, FEEDS).map(() => createSocket("udp4").bind(0, "127.0.0.1"));
  await Promise.all(sockets.map((socket) => once(socket, "listening")));
  const ports = sockets.map((socket) => socket.address().port);
  await Promise.all(sockets.map((socket) => once(socket.close(), "close")));
  return ports;
}

async function connectTo(port: number): Promise<Socket> {
  // A datagram that is refused shows as lost.
  const socket = createSocket("udp4")
    .on("error", () => undefined)
    .unref();
  socket.connect(port, "127.0.0.1");
  await once(socket, "connect");
  return socket;
}

/** Sends the datagrams to every socket in real time, and returns how many seconds that took. */
async function send(sockets: Socket[], datagrams: Uint8Array[]): Promise<number> {
  const startedAt = performance.now();
  const elapsed = (): number => (performance.now() - startedAt) / 1000;
  for (let sent = 0; sent < DATAGRAMS;) {
    const due = Math.min(DATAGRAMS, sent + MAX_BURST_DATAGRAMS, elapsed() * DATAGRAMS_PER_SECOND);
    for (; sent < due; sent++) for (const socket of sockets) socket.send(datagrams[sent]);
    await sleep(1);
  }
  return elapsed();
}

/** Returns once every feed is being received, and all that was sent has been counted. */
async function warmUp(sockets: Socket[], next: () => Uint8Array, read: () => Promise<string>): Promise<void> {
  const timer = setInterval(() => {
    const datagram = next();
    for (const socket of sockets) socket.send(datagram);
  }, 100).unref();
  while (totalOf(await read(), "settop_locked") < FEEDS) await sleep(500);
  clearInterval(timer);
  await sleep(SETTLING_MS);
}

function totalOf(metrics: string, name: string): number {
  const values = metrics.matchAll(new RegExp(String.raw`^${name}(?:\{.*\})? (\S+)$`, "gm"));
  return [...values].reduce((total, [, value]) => total + Number(value), 0);
}

async function measure(url: string, ports: number[]): Promise<string> {
  const read = (): Promise<string> => getText(`${url}/metrics`);
  while (!(await read()).includes(`settop_reading_timestamp_seconds{tuner="${FEEDS}"`)) await sleep(500);
  const programme = new TestProgramme(1, BIT_RATE);
  const next = (): Uint8Array => concatenate(range(1, DATAGRAM_PACKETS).map(() => programme.next()));
  const datagrams = range(1, DATAGRAMS).map(next);
  const sockets = await Promise.all(ports.map(connectTo));
  await warmUp(sockets, next, read);
  const readings = [await read()];
  const poller = setInterval(() => void read().then((metrics) => readings.push(metrics)), 2000);
  const seconds = await send(sockets, datagrams).finally(() => clearInterval(poller));
  await sleep(SETTLING_MS);
  const last = await read();
  const peak = (name: string): number => Math.max(...[...readings, last].map((each) => totalOf(each, name)));
  const added = (name: string): number => totalOf(last, name) - totalOf(readings[0], name);
  const lost = DATAGRAM_PACKETS * (FEEDS * DATAGRAMS - added("settop_network_datagrams_total"));
  const cpuSeconds = added("process_cpu_seconds_total");
  return [
    `${FEEDS} at ${((BIT_RATE * SECONDS) / seconds / 1e6).toFixed(1)} Mbit/s`,
    `${lost} of ${DATAGRAM_PACKETS * FEEDS * DATAGRAMS} packets lost`,
    `${Math.round(peak("process_resident_memory_bytes") / 2 ** 20)} MB`,
    `${peak("process_open_fds")} of ${MAX_OPEN_FILES} open files`,
    `${(cpuSeconds / SECONDS).toFixed(2)} cores`,
    `${totalOf(last, "settop_tuner_restarts_total")} restarts`,
  ].join(", ");
}

export const FEEDS_BENCHMARK: Benchmark = {
  name: "probe/feeds",
  run: () =>
    inScratchFolder((folder) =>
      withRedis(folder, async (redis) => {
        const ports = await freePorts();
        const tuners = ports.map((port, i) => ({ name: String(i + 1), input: `udp://127.0.0.1:${port}` }));
        await writeFile(join(folder, "probe.json"), JSON.stringify({ redis, tuners }));
        return withProbe(["--config", "probe.json"], folder, (url) => measure(url, ports));
      }),
    ),
};
