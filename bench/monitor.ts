import { concatenate, uint16Bytes } from "../common/bits/packing.js";
import { range } from "../common/maths.js";
import { Demultiplexer } from "../demux/demultiplexer.js";
import { PayloadReader } from "../demux/payload-reader.js";
import { buildSection, pidBytes, withLength12, withLength8 } from "../demux/si/build.js";
import { PID, TABLE } from "../demux/si/section.js";
import { NULL_PACKET, PACKET_BYTES } from "../demux/ts/packet.js";
import { adaptationPacket, Packetiser } from "../demux/ts/packetiser.js";
import { pcrField } from "../simulator/programme/feeds.js";
import type { Benchmark } from "./benchmark.js";

/** A full satellite transponder has about this many services in this bit rate. */
const REAL_SERVICES = 20;
const SERVICE_BIT_RATE = 2e6;
const FRAMES_A_SECOND = 25;
const SERVICES_A_SECTION = 20;
/** The UDP source gathers datagrams for 20 ms, which at 40 Mbit/s is this many bytes. */
const BLOCK_BYTES = 76 * 7 * PACKET_BYTES;
const ROUNDS = 3;

const pmtPid = (id: number): number => 0x20 + 4 * id;
const text = (words: string): number[] => withLength8([...Buffer.from(words)]);
const pes = (bytes: number): Uint8Array =>
  concatenate([Uint8Array.of(0, 0, 1, 0xe0, 0, 0, 0x80, 0x80, 5), new Uint8Array(bytes)]);

function sectionsOf(tableId: number, head: number[], entries: number[][]): Uint8Array[] {
  const lastNumber = Math.ceil(entries.length / SERVICES_A_SECTION) - 1;
  return range(0, lastNumber).map((number) => {
    const own = entries.slice(number * SERVICES_A_SECTION, (number + 1) * SERVICES_A_SECTION);
    return buildSection({ tableId, extension: 1, number, lastNumber }, [...head, ...own.flat()]);
  });
}

function tablesOf(ids: number[]): [number, Uint8Array][] {
  const pat = sectionsOf(
    TABLE.pat,
    [],
    ids.map((id) => [...uint16Bytes(id), ...pidBytes(pmtPid(id))]),
  );
  const nameOf = (id: number): number[] => [0x48, ...withLength8([1, 0, ...text(`Service ${id}`)])];
  const sdt = sectionsOf(
    TABLE.sdt,
    [0, 1, 0xff],
    ids.map((id) => [...uint16Bytes(id), 0xfc, ...withLength12(nameOf(id), 8)]),
  );
  const pmts = ids.map((id): [number, Uint8Array] => {
    const [video, audio] = [1, 2].map((n) => pidBytes(pmtPid(id) + n));
    const body = [...video, 0xf0, 0, 0x02, ...video, 0xf0, 0, 0x03, ...audio, 0xf0, 0];
    return [pmtPid(id), buildSection({ tableId: TABLE.pmt, extension: id }, body)];
  });
  const on = (pid: number, sections: Uint8Array[]): [number, Uint8Array][] =>
    sections.map((each) => [pid, each]);
  return [...on(PID.pat, pat), ...pmts, ...on(PID.sdt, sdt)];
}

/** A multiplex at a constant rate, a second to a block. Each service has its PCRs, video and audio. */
function multiplexOf(services: number, seconds: number): Uint8Array[] {
  const ids = range(1, services);
  const tables = tablesOf(ids);
  const packetisers = range(0, pmtPid(services + 1)).map((pid) => new Packetiser(pid));
  const framePackets = Math.round((services * SERVICE_BIT_RATE) / FRAMES_A_SECOND / (8 * PACKET_BYTES));
  const picture = pes(8000);
  const sound = pes(600);
  const frame = (index: number): Uint8Array[] => {
    const packets =
      index % 5 === 0 ? tables.flatMap(([pid, section]) => packetisers[pid].section(section)) : [];
    for (const pid of ids.map((id) => pmtPid(id) + 1)) {
      const video = packetisers[pid].unit(picture);
      const pcr = pcrField((index + packets.length / framePackets) / FRAMES_A_SECOND);
      packets.push(
        adaptationPacket(pid, (video[0][3] - 1) & 15, pcr),
        ...video,
        ...packetisers[pid + 1].unit(sound),
      );
    }
    while (packets.length < framePackets) packets.push(NULL_PACKET);
    return packets;
  };
  return range(0, seconds - 1).map((second) =>
    concatenate(
      range(second * FRAMES_A_SECOND, (second + 1) * FRAMES_A_SECOND - 1).map((index) =>
        concatenate(frame(index)),
      ),
    ),
  );
}

/** The CPU seconds that it takes to align and analyse the stream, with a live probe's ticks and readings or without. */
function cpuSecondsOf(stream: Uint8Array[], isLive: boolean): number {
  const before = process.cpuUsage();
  const reader = new PayloadReader({ format: "ts" });
  const demultiplexer = new Demultiplexer({}, () => undefined);
  for (const [second, bytes] of stream.entries()) {
    for (let at = 0; at < bytes.length; at += BLOCK_BYTES) {
      if (isLive) demultiplexer.tick({ kind: "live", seconds: second + at / bytes.length });
      for (const payload of reader.push(bytes.subarray(at, at + BLOCK_BYTES))) demultiplexer.push(payload);
    }
    if (isLive) demultiplexer.analyser?.interim();
  }
  demultiplexer.flush();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}

/** The first round is warm-up, and others may have been disturbed. */
function shareOfCore(services: number, seconds: number, isLive: boolean): number {
  const stream = multiplexOf(services, seconds);
  return Math.min(...range(1, ROUNDS).map(() => cpuSecondsOf(stream, isLive))) / seconds;
}

function measureFeed(): string {
  const percent = 100 * shareOfCore(REAL_SERVICES, 30, true);
  return `${percent.toFixed(2)} % of a core for ${REAL_SERVICES} services in ${(REAL_SERVICES * SERVICE_BIT_RATE) / 1e6} Mbit/s`;
}

function measureScale(): string {
  const costs = [1, 10].map((times) => {
    const services = times * REAL_SERVICES;
    return `${((1e3 * shareOfCore(services, 6, false)) / services).toFixed(2)} ms with ${services} services`;
  });
  return `for each second of a service: ${costs.join(", ")}`;
}

export const MONITOR_BENCHMARKS: Benchmark[] = [
  { name: "monitor feed", run: measureFeed },
  { name: "monitor scale", run: measureScale },
];
