import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { concatenate, uint16Bytes } from "../../../common/bits/packing.js";
import { CaptureReader } from "../../../demux/ip/capture-reader.js";
import { captureHeader, captureRecords, RAW_IP_LINK } from "../../../demux/ip/capture-writer.js";
import { buildUdp, udpDatagram } from "../../../demux/ip/datagram.js";
import { FlowMeter } from "../../../demux/ip/flow-meter.js";
import { IpReassembler } from "../../../demux/ip/reassembler.js";
import { fixture, workspace } from "../../support/cli.js";
import { cut, hex, numberedPackets, numbersOf, upTo } from "../../support/packets.js";
import { bytes, packetsOf, readStream, withCrc } from "../../support/streams.js";
import { datagramsOf } from "../../support/timing.js";

const { path } = workspace();
const rtpOf = (count, more) =>
  datagramsOf(numberedPackets(count), 1e6, { size: 188, ...more }).map(({ payload }) => payload);
const SENT = rtpOf(200);

/** Datagram `n` of the order comes at `n` times 10 ms. */
function reorder(datagrams, reorderMs) {
  const meter = new FlowMeter("capture", reorderMs);
  const parts = datagrams.map((datagram, n) => meter.push(datagram, n / 100));
  const early = numbersOf(concatenate(parts));
  return { early, numbers: [...early, ...numbersOf(meter.drain())], flow: meter.describe() };
}

describe("RTP", () => {
  it("comes out in order and once, whatever is lost, late or repeated", () => {
    const fates = fc.array(fc.array(fc.nat(9), { maxLength: 2 }), { maxLength: 150 });
    const property = fc.property(fates, (delays) => {
      const arrivals = delays.flatMap((each, n) => each.map((delay) => ({ n, time: n + delay })));
      const { numbers, flow } = reorder(arrivals.toSorted((a, b) => a.time - b.time).map(({ n }) => SENT[n]));
      const came = [...new Set(arrivals.map(({ n }) => n))];
      // Only at the start is the wait short enough for one of these to miss it.
      expect(numbers).toEqual(came.filter((n) => n >= numbers[0]));
      expect(numbers.length + (flow.lateDatagrams ?? 0)).toBe(came.length);
    });
    fc.assert(property);
  });

  it("keeps the equal datagrams of a sender that does not count", () => {
    const order = [0, 1, 2, 2, 2, 3];
    const unnumbered = order.map((n) => Uint8Array.of(...SENT[0].subarray(0, 12), ...SENT[n].subarray(12)));
    expect(reorder(unnumbered).numbers).toEqual(order);
  });

  it("waits no longer than it is told to, and leaves out what comes later", () => {
    const order = upTo(100).toSpliced(20, 1).toSpliced(50, 0, 20);
    const datagrams = order.map((n) => SENT[n]);
    expect(reorder(datagrams, 400).early).toEqual(upTo(100));
    const flow = { lostDatagrams: 0, lateDatagrams: 1, missingDatagrams: 1 };
    expect(reorder(datagrams, 200)).toMatchObject({ early: upTo(100).toSpliced(20, 1), flow });
  });

  it.each([
    ["further on", rtpOf(200, { firstSequence: 30_000 }), 200],
    ["with the same numbers, at once", SENT, 99],
  ])("follows a sender that restarts %s", (_, again, minKept) => {
    const { numbers } = reorder([...SENT, ...again]);
    expect(numbers.length).toBeGreaterThanOrEqual(200 + minKept);
    expect(numbers).toEqual([...upTo(200), ...upTo(200).slice(400 - numbers.length)]);
  });

  it("recovers from one datagram whose number is far ahead, and leaves out rubbish", () => {
    const wrong = SENT[0].with(2, 3);
    const { numbers, flow } = reorder([
      ...SENT.slice(0, 20),
      wrong,
      Uint8Array.of(1, 2, 3),
      ...SENT.slice(20),
    ]);
    expect(numbers.slice(-90)).toEqual(upTo(200).slice(-90));
    expect(flow.foreignDatagrams).toBe(1);
  });
});

describe("the FEC that ffmpeg sent, in 4 columns and 4 rows", () => {
  const packets = new CaptureReader().push(readFileSync(fixture("prompeg.pcap")));
  const media = packets.filter(({ ip }) => udpDatagram(ip).destination.endsWith(":5000"));
  const streamOf = (some) => concatenate(some.map(({ ip }) => udpDatagram(ip).payload.subarray(12)));
  const read = (some) =>
    readStream(
      [
        concatenate([
          captureHeader(RAW_IP_LINK),
          ...some.map(({ ip, seconds }) => captureRecords([ip], seconds)),
        ]),
      ],
      {},
      {},
    );

  it.each([
    ["a whole row", [20, 21, 22, 23], 0],
    ["two in a column", [17, 21], 0],
    ["a staircase, which takes rows and columns in turn", [16, 17, 21, 22, 26], 0],
    ["nothing of a square", [16, 17, 20, 21], 4],
  ])("restores %s", (_, lost, missing) => {
    const { packets: stream, analysis } = read(
      packets.filter((packet) => !lost.includes(media.indexOf(packet))),
    );
    expect(hex(stream)).toBe(hex(streamOf(media.filter((_, n) => missing === 0 || !lost.includes(n)))));
    expect(analysis.flow).toMatchObject({
      lostDatagrams: lost.length,
      recoveredDatagrams: lost.length - missing,
      missingDatagrams: missing,
      fec: { columns: 4, rows: 4 },
    });
  });

  it("gives only whole packets, however its headers are damaged", () => {
    const datagrams = packets.map(({ ip }) => udpDatagram(ip));
    const property = fc.property(fc.nat(media.length), fc.nat(28), fc.nat(255), (lost, at, value) => {
      const meter = new FlowMeter("capture");
      const parts = datagrams.map(({ destination, payload }, n) => {
        if (!destination.endsWith(":5000")) return meter.pushFec(payload.with(at, value));
        return packets[n] === media[lost] ? new Uint8Array(0) : meter.push(payload, packets[n].seconds);
      });
      const stream = concatenate([...parts, meter.drain()]);
      expect(cut(stream, [188]).filter((packet) => packet.length !== 188 || packet[0] !== 0x47)).toEqual([]);
    });
    fc.assert(property);
  });
});

describe("fragmented IP", () => {
  const v4 = (payload, id) =>
    cut(buildUdp([192, 0, 2, 1], [239, 1, 1, 1], 5000, payload).subarray(20), [1000]).map((part, n, all) => {
      const place = 125 * n + (n < all.length - 1 ? 0x2000 : 0);
      return Uint8Array.of(
        0x45,
        0,
        ...[20 + part.length, id, place].flatMap(uint16Bytes),
        ...bytes("4011 0000 c0000201 ef010101"),
        ...part,
      );
    });
  const v6 = (payload, id) =>
    v4(payload, id).map((ip, n, all) => {
      const addresses = bytes(`20010db8${"00".repeat(11)}01 ff3e${"00".repeat(13)}01`);
      const extensions = [
        44,
        0,
        1,
        4,
        0,
        0,
        0,
        0,
        17,
        0,
        ...uint16Bytes(1000 * n + Number(n < all.length - 1)),
        0,
        0,
        0,
        id,
      ];
      return Uint8Array.of(
        0x60,
        0,
        0,
        0,
        ...uint16Bytes(ip.length - 4),
        0,
        64,
        ...addresses,
        ...extensions,
        ...ip.subarray(20),
      );
    });
  const payloads = rtpOf(140, { size: 14 * 188 });
  /** Each pair of datagrams is swapped, and their fragments come backwards, with one twice. */
  const shuffled = (fragment) =>
    upTo(10).flatMap((n) => [2, 1, 1, 0].map((part) => fragment(payloads[n ^ 1], n)[part]));

  it.each([v4, v6])("is joined in a capture, as tshark joins it", (fragment) => {
    const capture = concatenate([captureHeader(RAW_IP_LINK), captureRecords(shuffled(fragment), 0)]);
    expect(numbersOf(readStream([capture], {}, {}).packets)).toEqual(upTo(140));
    writeFileSync(path("a.pcap"), capture);
    const theirs = execFileSync(
      "tshark",
      ["-r", path("a.pcap"), ..."-Y udp -T fields -e udp.payload".split(" ")],
      { stdio: "pipe" },
    );
    const reassembler = new IpReassembler();
    const ours = shuffled(fragment).flatMap((ip) => reassembler.push(ip) ?? []);
    expect(ours.map((ip) => hex(udpDatagram(ip).payload))).toEqual(theirs.toString().trim().split("\n"));
  });

  it("is joined in MPE, and its RTP put in order", () => {
    const sectionOf = (ip) => [
      900,
      withCrc([0x3e, ...uint16Bytes(0xb000 + ip.length + 13), ...bytes("0000 c1 0000 00000000"), ...ip]),
    ];
    expect(numbersOf(readStream(packetsOf(shuffled(v4).map(sectionOf)), { pid: 900 }).packets)).toEqual(
      upTo(140),
    );
  });

  it("is refused if the checksum shows parts of two datagrams", () => {
    const [first, ...rest] = v4(payloads[0], 1);
    first.set([0x12, 0x34], 26);
    const reassembler = new IpReassembler();
    expect([first, ...rest].flatMap((ip) => reassembler.push(ip) ?? [])).toEqual([]);
  });

  it("gives packets of their stated length, however its headers are damaged", () => {
    const damage = fc.array(fc.tuple(fc.nat(39), fc.nat(59), fc.nat(255)), { maxLength: 20 });
    const clean = [shuffled(v4), shuffled(v6)];
    const property = fc.property(fc.nat(1), damage, (version, changes) => {
      const fragments = [...clean[version]];
      for (const [n, at, value] of changes) fragments[n] = fragments[n].with(at, value);
      const reassembler = new IpReassembler();
      const joined = fragments
        .flatMap((ip) => reassembler.push(ip) ?? [])
        .filter((ip) => !fragments.includes(ip));
      for (const ip of joined)
        expect(Buffer.from(ip).readUint16BE(version ? 4 : 2)).toBe(ip.length - 40 * version);
    });
    fc.assert(property);
  });
});
