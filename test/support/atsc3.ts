// Small ATSC 3.0 broadcasts, as lists of { ip, seconds }.
import fc from "fast-check";
import { concatenate, uint16Bytes, uint32Bytes } from "../../common/bits/packing.js";
import { buildLls, LLS_TABLE } from "../../demux/atsc3/lls.js";
import { Demultiplexer } from "../../demux/demultiplexer.js";
import { captureHeader, captureRecords } from "../../demux/ip/capture-writer.js";
import { buildUdp } from "../../demux/ip/datagram.js";
import { buildBox } from "../../demux/mp4/boxes.js";
import { buildFragment, buildInit } from "../../demux/mp4/writer.js";
import { buildLctPackets } from "../../demux/route/lct.js";
import { payloadOf, pidOf, startsUnit } from "../../demux/ts/packet.js";
import { PesAssembler } from "../../demux/ts/pes.js";
import { split, upTo } from "./packets.js";

export const SOURCE = [192, 0, 2, 1];
export const PORT = 5000;
export const SAMPLES_PER_SEGMENT = 10;
export const SAMPLE_BYTES = 250;

/** For properties that receive a whole broadcast in each run. */
export const fewerRuns = (divisor) => ({ numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / divisor) });

export const udp = (id, payload, port = PORT) =>
  buildUdp(SOURCE, [239, 255, 9, id], port, Uint8Array.from(payload));

/** `services` are [id, slsProtocol, further attributes]. Service n is channel 7.n, and is sent to 239.255.9.n. */
export function slt(services, port = PORT) {
  const xml = services.map(
    ([id, protocol, more = 'serviceCategory="1"']) =>
      `<Service serviceId="${id}" shortServiceName="Channel number ${id}" majorChannelNo="7" minorChannelNo="${id}" ${more}>
       <BroadcastSvcSignaling slsProtocol="${protocol}" slsDestinationIpAddress="239.255.9.${id}"
       slsDestinationUdpPort="${port}"/></Service>`,
  );
  return buildLls(SOURCE, LLS_TABLE.serviceList, `<SLT bsid="9">${xml.join("")}</SLT>`);
}

export const audioEntry = (type, ...boxes) =>
  buildBox(type, 0, 1, 0, 0, 0x20010, 0, 48000 * 2 ** 16, ...boxes);
export const initOf = (entry = audioEntry("ac-3"), kind = "audio") => buildInit([{ id: 1, kind, entry }]);

/** A sample's bytes all say its number. */
export const sampleOf = (number) => ({
  decodeSeconds: 5000 + number / SAMPLES_PER_SEGMENT,
  presentSeconds: 5000 + number / SAMPLES_PER_SEGMENT,
  durationSeconds: 1 / SAMPLES_PER_SEGMENT,
  isSync: true,
  data: new Uint8Array(SAMPLE_BYTES).fill(number),
});
export const samplesIn = (segment) =>
  upTo(SAMPLES_PER_SEGMENT).map((i) => sampleOf(segment * SAMPLES_PER_SEGMENT + i));
/** One second of a track. */
export const segmentOf = (number) => buildFragment(number + 1, 1, samplesIn(number));

export const lct = (tsi, toi, object, codepoint = 8, size = 400) =>
  buildLctPackets({ tsi, toi, codepoint }, object, size);

export const stsidOf = (tsis) =>
  `<S-TSID><RS>${tsis
    .map(
      (tsi) => `<LS tsi="${tsi}"><SrcFlow rt="true">
   <ContentInfo><MediaInfo repId="r${tsi}"/></ContentInfo></SrcFlow></LS>`,
    )
    .join("")}</RS></S-TSID>`;

export const mime = (type, parts, boundary = "b") =>
  Buffer.from(
    `Content-Type: multipart/${type};\r\n boundary="${boundary}"\r\n\r\n` +
      `${parts.map((part) => `--${boundary}\r\n${part}\r\n`).join("")}--${boundary}--\r\n`,
  );
export const bundleOf = (...documents) =>
  mime(
    "related",
    documents.map((xml) => `Content-Location: ../../x\r\n\r\n${xml}`),
  );

/** The LCT packets of each second of a service with one track. */
export const routeSeconds = (count, init = initOf(), bundle = bundleOf(stsidOf([1]))) =>
  upTo(count).map((n) => [
    ...lct(0, 1, bundle, 3),
    ...lct(1, 0xffff, init, 7),
    ...lct(1, n + 1, segmentOf(n)),
  ]);

/** Spreads each second's payloads over it. */
export const timed = (id, seconds, port) =>
  seconds.flatMap((payloads, n) =>
    payloads.map((each, i) => ({ ip: udp(id, each, port), seconds: n + i / payloads.length })),
  );

/** Merges services, with a service list each second. */
export function broadcast(list, ...services) {
  const packets = services.flat();
  const lists = upTo(Math.floor(Math.max(0, ...packets.map(({ seconds }) => seconds))) + 1).map(
    (seconds) => ({ ip: list, seconds }),
  );
  return [...lists, ...packets].sort((a, b) => a.seconds - b.seconds);
}

export const captureOf = (packets) =>
  concatenate([captureHeader(101), ...packets.map(({ ip, seconds }) => captureRecords([ip], seconds))]);

/** MMTP of version 1. `flow.sequence` counts a packet id's packets. */
export const mmtp = (flow, type, payload) => [
  ...[0x40, type, ...uint16Bytes(flow.id), 0, 0, 0, 0, ...uint32Bytes(flow.sequence++), 0, 0],
  ...payload,
];

/** One data unit in MPU mode, in parts of `size` bytes. `headerOf` gives each part's own header from its offset. */
export function mpuPackets(flow, mpu, type, data, size, headerOf = () => []) {
  const count = Math.ceil(data.length / size);
  return upTo(count).map((n) => {
    const position = count === 1 ? 0 : n === 0 ? 1 : n < count - 1 ? 2 : 3;
    const body = [
      (type << 4) | 8 | (position << 1),
      count - 1 - n,
      ...uint32Bytes(mpu),
      ...headerOf(n * size),
      ...data.subarray(n * size, (n + 1) * size),
    ];
    return mmtp(flow, 0, [...uint16Bytes(body.length), ...body]);
  });
}

export function receiveBroadcast(packets, settings = {}) {
  const events = [];
  const demultiplexer = new Demultiplexer(settings, (event) => events.push(event));
  for (const packet of packets) demultiplexer.push({ type: "ip", packets: [packet] });
  demultiplexer.flush();
  const stream = concatenate(events.flatMap((event) => (event.type === "transport" ? [event.packets] : [])));
  return { ...events.at(-1), events, stream };
}

export function pesOn(stream, pid) {
  const found = [];
  const assembler = new PesAssembler((pes) => found.push(pes));
  for (const packet of split(stream)) if (pidOf(packet) === pid) assembler.push(packet);
  assembler.flush();
  return found;
}

/** The numbers of the samples of the first service's first track. One that is not intact is NaN. */
export const numbersIn = ({ stream }, pid = 65) =>
  pesOn(stream, pid).map(({ payload }) =>
    payload.length === SAMPLE_BYTES && payload.every((byte) => byte === payload[0]) ? payload[0] : NaN,
  );

/** The places, among the samples of the first track, at which each version of the first service's PMT first came. */
export function pmtVersionsIn({ stream }) {
  const places = new Map();
  let samples = 0;
  for (const packet of split(stream).filter((each) => startsUnit(each, 0))) {
    const version = payloadOf(packet, 0)[6];
    if (pidOf(packet) === 65) samples++;
    if (pidOf(packet) === 64 && !places.has(version)) places.set(version, samples);
  }
  return [...places.values()];
}

/** Changes some bytes of some packets, but not their IP and UDP headers. `changes` are [packet, byte, value]. */
export function damaged(packets, changes) {
  const copies = packets.map(({ ip, seconds }) => ({ ip: ip.slice(), seconds }));
  for (const [index, at, value] of changes) {
    const { ip } = copies[index % copies.length];
    ip[28 + (at % (ip.length - 28))] = value;
  }
  return copies;
}
