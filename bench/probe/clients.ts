import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import { get, type IncomingMessage } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { TunerView } from "../../control/api/views.js";
import type { TvService } from "../../control/probe/tv/lineup.js";
import { readUint32, uint16Bytes, uint32Bytes } from "../../common/bits/packing.js";
import { NULL_PID, PACKET_BYTES, pidOf, SYNC_BYTE } from "../../demux/ts/packet.js";
import type { PacketSource } from "../../frontends/contract.js";
import { range } from "../../common/maths.js";
import { AUDIO_PID } from "../../simulator/programme/tables.js";
import { SimulatedSignal, testProgrammes } from "../../simulator/signal.js";
import type { Benchmark } from "../benchmark.js";
import { inScratchFolder } from "../command.js";
import { getJson, getText, withProbe } from "./servers.js";

const CLIENTS = 50;
const SIGNAL = { standard: "dvb-s2", symbolRate: 4e6, sampleRate: 5e6, snr: 12, format: "cs8", duration: 30 };

/** The test programme, with numbered packets in place of its sound and its stuffing, so that it fills the carrier. */
const numbered: PacketSource = (stream, bitRate) => {
  const next = testProgrammes()(stream, bitRate);
  let number = 0;
  return () => {
    const packet = next();
    if (pidOf(packet) !== NULL_PID && pidOf(packet) !== AUDIO_PID) return packet;
    const own = new Uint8Array(PACKET_BYTES);
    own.set([SYNC_BYTE, ...uint16Bytes(AUDIO_PID), 0x10 | (number % 16), ...uint32Bytes(number++)]);
    return own;
  };
};

async function connect(url: string): Promise<IncomingMessage> {
  const [response] = (await once(get(url), "response")) as [IncomingMessage];
  if (response.statusCode !== 200) throw new Error(`${url} was refused.`);
  return response;
}

/** Reads to the end of the recording. A client that is dropped fails the benchmark. */
async function watch(url: string): Promise<{ bytes: number; lost: number }> {
  let bytes = 0;
  let lost = 0;
  let last = NaN;
  let rest = Buffer.alloc(0);
  for await (const block of await connect(url)) {
    const data = Buffer.concat([rest, block as Buffer]);
    const whole = data.length - (data.length % PACKET_BYTES);
    for (let at = 0; at < whole; at += PACKET_BYTES) {
      if (pidOf(data, at) !== AUDIO_PID) continue;
      lost += Math.abs(readUint32(data, at + 4) - last - 1) || 0;
      last = readUint32(data, at + 4);
    }
    bytes += whole;
    rest = data.subarray(whole);
  }
  return { bytes, lost };
}

async function measure(url: string): Promise<string> {
  let services: TvService[] = [];
  for (let tries = 0; services.length === 0 && tries < 100; tries++) {
    await sleep(200);
    services = await getJson(`${url}/api/services`);
  }
  const stream = `${url}/stream/${services[0].id}`;
  const startedAt = performance.now();
  const stalled = connect(stream).then((response) => response.on("error", () => undefined));
  const midway = sleep(400 * SIGNAL.duration).then(() => getJson<TunerView[]>(`${url}/api/tuners`));
  const results = await Promise.all(range(1, CLIENTS).map(() => watch(stream)));
  (await stalled).destroy();
  const total = (key: "bytes" | "lost"): number => results.reduce((sum, result) => sum + result[key], 0);
  const megabits = (8e-3 * total("bytes")) / (performance.now() - startedAt) / CLIENTS;
  const metrics = await getText(`${url}/metrics`);
  const dropped = /^settop_clients_dropped_total (\d+)/m.exec(metrics)?.[1];
  const [{ reading }] = await midway;
  const packets = `${total("lost")} of ${total("bytes") / PACKET_BYTES} packets lost`;
  const rest = `${dropped ?? 0} stalled one dropped; tuner's load ${reading.load ?? 0}`;
  return `${CLIENTS} at ${megabits.toFixed(1)} Mbit/s, ${packets}; ${rest}`;
}

export const CLIENTS_BENCHMARK: Benchmark = {
  name: "probe/clients",
  run: () =>
    inScratchFolder(async (folder) => {
      const tuner = { name: "sat", input: "signal.cs8", sampleRate: SIGNAL.sampleRate, loop: false };
      await writeFile(join(folder, tuner.input), new SimulatedSignal(SIGNAL, numbered).blocks());
      await writeFile(join(folder, "probe.json"), JSON.stringify({ tuners: [tuner] }));
      return withProbe(["--config", "probe.json"], folder, measure);
    }),
};
