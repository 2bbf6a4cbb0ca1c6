import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Random } from "../../../common/random.js";
import { FlowMeter } from "../../../demux/ip/flow-meter.js";
import { RtpSequence } from "../../../demux/ip/rtp-sequence.js";
import { workspace } from "../../support/cli.js";
import { numberedPackets, upTo } from "../../support/packets.js";
import { readStream } from "../../support/streams.js";
import { analyseCapture, captureOf, datagramsOf, ffmpegStream } from "../../support/timing.js";

const RATE = 800_000;
const DATAGRAM_MS = (1316 * 8000) / RATE;
const stream = ffmpegStream({ seconds: 4, bitRate: RATE });
const { path, read } = workspace();
const byTime = (datagrams) => datagrams.toSorted((a, b) => a.seconds - b.seconds);
const delayed = (datagrams, delayOf) =>
  byTime(datagrams.map((each, n) => ({ ...each, seconds: each.seconds + delayOf(n) })));

/** tshark's row for the capture's one RTP stream. */
function tsharkReading(file) {
  const text = execFileSync("tshark", ["-r", file, ..."-q -d udp.port==5000,rtp -z rtp,streams".split(" ")], {
    stdio: "pipe",
  });
  const [, datagrams, lost, times] = /(\d+) +(-?\d+) \(-?[\d.]+%\)([ \d.-]+)/.exec(text.toString());
  const [, , maxGapMs, , , maxJitterMs] = times.trim().split(/ +/).map(Number);
  return { datagrams: Number(datagrams), lost: Number(lost), maxGapMs, maxJitterMs };
}

describe("an RTP flow", () => {
  const sent = datagramsOf(stream, RATE);

  it("has the loss and jitter that tshark reads, in every format of capture", () => {
    const random = new Random(3);
    const arrived = delayed(sent, (n) => 0.004 * random.uniform() + (n === 90 ? 0.03 : 0));
    writeFileSync(path("a.pcap"), captureOf(arrived.filter((_, n) => n % 50 !== 20)));
    const theirs = tsharkReading(path("a.pcap"));
    execFileSync("editcap", ["-F", "nsecpcap", path("a.pcap"), path("b.pcap")]);
    for (const name of ["a", "b"])
      execFileSync("editcap", ["-F", "pcapng", path(`${name}.pcap`), path(`${name}.pcapng`)]);
    expect(theirs.lost).toBeGreaterThan(4);
    for (const name of ["a.pcap", "b.pcap", "a.pcapng", "b.pcapng"]) {
      expect(readStream([read(name)], {}, {}).analysis.flow).toMatchObject({
        protocol: "rtp",
        destination: "239.1.1.1:5000",
        datagrams: theirs.datagrams,
        lostDatagrams: theirs.lost,
        reorderedDatagrams: 1,
        maxJitterMs: expect.closeTo(theirs.maxJitterMs, 2),
        maxGapMs: expect.closeTo(theirs.maxGapMs, 2),
      });
    }
  });

  it("has a delay factor of one datagram when it is even, and of a stall more when it is not", () => {
    expect(analyseCapture(sent).flow).toMatchObject({
      maxDelayFactorMs: expect.closeTo(DATAGRAM_MS, 1),
      maxMediaLossRate: 0,
    });
    const stalled = delayed(sent, (n) => (n >= 100 && n < 110 ? sent[110].seconds - sent[n].seconds : 0));
    expect(analyseCapture(stalled).flow).toMatchObject({
      maxDelayFactorMs: expect.closeTo(11 * DATAGRAM_MS, 1),
      delayFactorMs: expect.closeTo(DATAGRAM_MS, 1),
    });
  });

  it("blames neither the PCRs for reordering, nor loss", () => {
    const analysis = analyseCapture(delayed([...sent, sent[77]], (n) => (n % 40 === 5 ? 0.03 : 0)));
    expect(analysis.flow).toMatchObject({
      lostDatagrams: 0,
      reorderedDatagrams: 8,
      duplicateDatagrams: 1,
      maxMediaLossRate: 14,
    });
    expect(analysis.services[0].pcrAccuracyNs).toBeLessThan(50);
  });

  it("is counted exactly, whatever is lost, late or repeated", () => {
    const fate = fc.record({ copies: fc.nat(2), delay: fc.nat(30) });
    const property = fc.property(fc.nat(65535), fc.array(fate, { maxLength: 80 }), (first, fates) => {
      const sequence = new RtpSequence();
      const all = [{ copies: 1, delay: 0 }, ...fates, { copies: 1, delay: 0 }];
      const arrivals = all.flatMap(({ copies, delay }, n) =>
        upTo(copies).map(() => ({ n, seconds: n + delay })),
      );
      for (const { n, seconds } of byTime(arrivals))
        sequence.push({ sequence: (first + n) % 65536, timestamp: n, ssrc: 1 }, seconds);
      const having = (count) => all.filter(({ copies }) => copies === count).length;
      expect(sequence).toMatchObject({ lost: having(0), duplicates: having(2) });
    });
    fc.assert(property);
  });

  it.each([
    ["an outage longer than the numbers' period", 100_000, 100, 100_000],
    ["a sender that restarts further on", 30_000, 0, 0],
    ["a sender that restarts a little way back", -500, 0, 0],
    ["a sender that pauses", 0, 65.536, 0],
  ])("tells %s", (_, jump, pauseSeconds, lost) => {
    const sequence = new RtpSequence();
    for (const n of upTo(2000)) {
      const isAfter = n >= 1000;
      const packet = { sequence: (n + (isAfter ? jump : 0)) & 0xffff, timestamp: n, ssrc: 1 };
      sequence.push(packet, n / 1000 + (isAfter ? pauseSeconds : 0));
    }
    expect(sequence).toMatchObject({ lost, reordered: 0, duplicates: 0 });
  });
});

describe("a plain UDP flow", () => {
  it("is followed by its continuity counters", () => {
    const sent = datagramsOf(numberedPackets(2100), RATE, { isRtp: false });
    const arrived = delayed([...sent, sent[77]], (n) => (n === 200 ? 0.02 : 0)).filter((_, n) => n !== 30);
    const { flow, notMeasured } = analyseCapture(arrived);
    expect(flow).toMatchObject({
      protocol: "udp",
      lostPackets: 14,
      reorderedDatagrams: 1,
      duplicateDatagrams: 1,
    });
    expect(flow.lostDatagrams).toBeUndefined();
    expect(notMeasured.map(({ what }) => what)).toEqual(
      expect.arrayContaining(["Lost datagrams", "Network jitter"]),
    );
  });

  it.each([1316, 1472, 1001, 188])("takes its jitter from the PCRs, in datagrams of %i bytes", (size) => {
    const sent = datagramsOf(stream, RATE, { isRtp: false, size });
    const { flow } = analyseCapture(sent);
    expect(flow).toMatchObject({ lostPackets: 0, reorderedDatagrams: 0, duplicateDatagrams: 0 });
    expect(flow.maxJitterMs).toBeLessThan(0.01);
    // Two delays that are uniform over a range differ by a third of it, on average.
    const random = new Random(1);
    expect(analyseCapture(delayed(sent, () => 0.0015 * random.uniform())).flow.jitterMs).toBeCloseTo(0.5, 0);
  });
});

it("gives finite figures for any datagrams at any times", () => {
  const sent = datagramsOf(stream, RATE).map(({ payload }) => payload);
  const datagram = fc.tuple(
    fc.nat(300),
    fc.constantFrom(0, 12, 13),
    fc.nat(1400),
    fc.nat(255),
    fc.constantFrom(0, 1, -50, 1e9, NaN),
  );
  const property = fc.property(fc.array(datagram, { maxLength: 30 }), (datagrams) => {
    const meter = new FlowMeter("capture");
    for (const [n, start, at, value, seconds] of datagrams)
      meter.push(sent[n].slice(start).fill(value, at, at + 1), seconds);
    meter.flush();
    const figures = Object.values(meter.describe()).filter((value) => typeof value === "number");
    expect(figures.filter((value) => !(value >= 0 && value < Infinity))).toEqual([]);
  });
  fc.assert(property);
});
