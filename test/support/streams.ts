import { BitWriter } from "../../common/bits/bit-writer.js";
import { crc32 } from "../../common/bits/crc.js";
import { concatenate, uint16Bytes, uint32Bytes } from "../../common/bits/packing.js";
import { Demultiplexer } from "../../demux/demultiplexer.js";
import { PayloadReader } from "../../demux/payload-reader.js";
import { buildSection, pidBytes, withLength12, withLength8 } from "../../demux/si/build.js";
import { Packetiser } from "../../demux/ts/packetiser.js";
import { TestProgramme } from "../../simulator/programme/multiplexer.js";
import { cut } from "./packets.js";

export const bytes = (hex) => [...Buffer.from(hex.replaceAll(" ", ""), "hex")];
export const ascii = (text) => [...Buffer.from(text, "latin1")];
export const tagged = (tag, ...body) => [tag, ...withLength8(body.flat())];
export const withCrc = (data) => Uint8Array.of(...data, ...uint32Bytes(crc32(Uint8Array.from(data))));
export const section = (tableId, extension, body, more = {}) =>
  buildSection({ tableId, extension, ...more }, body);

export const BIT_RATE = 1_504_000;

/** The test programme as separate packets, one a millisecond. */
export function programme(seconds) {
  const source = new TestProgramme(1, BIT_RATE);
  return Array.from({ length: 1000 * seconds }, () => source.next().slice());
}

/** Sections as [pid, section], in packets with sound counters. */
export function packetsOf(sections, packetisers = new Map()) {
  return sections.flatMap(([pid, data]) => {
    if (!packetisers.has(pid)) packetisers.set(pid, new Packetiser(pid));
    return packetisers.get(pid).section(Uint8Array.from(data));
  });
}

/** `streams` are [type, pid, descriptors]. */
export function pmt(id, pcrPid, streams, more = {}, descriptors = []) {
  const loop = streams.flatMap(([type, pid, own = []]) => [type, ...pidBytes(pid), ...withLength12(own)]);
  return section(0x02, id, [...pidBytes(pcrPid), ...withLength12(descriptors), ...loop], more);
}

export function sdt(names, tableId = 0x42, streamId = 1) {
  const entries = Object.entries(names).flatMap(([id, name]) => [
    ...uint16Bytes(Number(id)),
    0xfc,
    ...withLength12(tagged(0x48, 1, 0, withLength8(name)), 8),
  ]);
  return section(tableId, streamId, [0, 2, 0xff, ...entries]);
}

export function setPcr(packet, ticks) {
  packet.set(
    new BitWriter()
      .write(Math.floor(ticks / 300) % 2 ** 33, 33)
      .write(63, 6)
      .write(ticks % 300, 9)
      .finish(),
    6,
  );
}

export function udpPacket(payload, port = 5000) {
  const udp = [0x13, 0x88, ...uint16Bytes(port), ...uint16Bytes(8 + payload.length), 0, 0, ...payload];
  return Uint8Array.of(
    0x45,
    0,
    ...uint16Bytes(20 + udp.length),
    ...bytes("0000 0000 4011 0000 c0000201 ef010101"),
    ...udp,
  );
}

export function demultiplexPayloads(payloads, settings = {}) {
  const events = [];
  const demultiplexer = new Demultiplexer(settings, (event) => events.push(event));
  for (const payload of payloads) demultiplexer.push(payload);
  demultiplexer.flush();
  const of = (type) => events.filter((event) => event.type === type);
  return {
    ...events.at(-1),
    packets: concatenate(of("transport").map(({ packets }) => packets)),
    service: concatenate(of("service").map(({ packets }) => packets)),
    datagrams: of("datagrams").flatMap(({ packets }) => packets),
  };
}

/** Reads parts of a file, joined and then cut at awkward places. */
export function readStream(parts, settings = {}, hints = { format: "ts" }) {
  const reader = new PayloadReader(hints);
  const payloads = cut(concatenate(parts), [9999, 5]).flatMap((piece) => reader.push(piece));
  return demultiplexPayloads([...payloads, ...reader.flush()], settings);
}

export const analyse = (parts, settings) => readStream(parts, settings).analysis;
export const raised = (analysis) =>
  analysis.indicators.filter(({ count }) => count > 0).map(({ name }) => name);
