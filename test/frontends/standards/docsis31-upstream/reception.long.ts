import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { SegmentWriter } from "../../../../demux/docsis/segments.js";
import { OFDMA_PREFIXES, OFDMA_ROLL_OFFS } from "../../../../demux/docsis/ucd.js";
import { captureHeader, captureRecords } from "../../../../demux/ip/capture-writer.js";
import { testPlan } from "../../../../frontends/standards/docsis31-upstream/modulator/test-plan.js";
import { settings } from "../../../../frontends/standards/docsis31-upstream/option-types.js";
import { errorCurve } from "../../../../simulator/curve/curve.js";
import { workspace } from "../../../support/cli.js";
import { upTo } from "../../../support/packets.js";
import { sumOf } from "../../../support/twins.js";
import { downstreamFrames, receiveUpstream, standard } from "../../../support/upstream-signal.js";
import { captureOf } from "../../../support/upstreams.js";

const { path, settop, read, json } = workspace();
const TABLE_18_DB = [11, 14, 17, 20, 23, 26, 29, 32.5, 35.5, 39, 43];
const mean = (values) => sumOf(values.length, (n) => values[n]) / values.length;
const deviation = (values) => Math.sqrt(mean(values.map((value) => (value - mean(values)) ** 2)));
const tshark = (file, ...words) =>
  execFileSync("tshark", ["-n", "-r", path(file), ...words], { stdio: "pipe" })
    .toString()
    .split("\n")
    .slice(0, -1);

describe("the upstream's receiver", () => {
  // Between them these have every pilot pattern, and in both 2K and 4K every modulation, prefix and roll-off.
  it.each(upTo(22))("loses nothing a decibel under table 18, in mode %i", (n) => {
    const is2k = n < 11;
    const { counters } = receiveUpstream({
      profiles: String(4 << (n % 11)),
      snr: TABLE_18_DB[n % 11] - 1,
      fftSize: is2k ? 2048 : 4096,
      pilotPattern: (is2k ? 1 : 8) + (n % 7),
      cyclicPrefix: OFDMA_PREFIXES[n % 11],
      rollOffPeriod: OFDMA_ROLL_OFFS[(n % 11) % 8],
      frameSymbols: is2k ? 6 + 3 * n : n - 4,
      offset: 11e3 * (n - 10),
      ppm: 4 * (10 - n),
      duration: 0.03,
    }).report;
    expect(counters).toMatchObject({
      failedBlocks: 0,
      fineRangingBursts: expect.any(Number),
      initialRangingBursts: expect.any(Number),
    });
    expect(counters.blocks).toBeGreaterThan(40);
  });

  it("measures RxMER and power as accurately as clauses 9.4.7 and 9.4.8 ask", () => {
    // Each of the modems sends one probe of eight symbols, and so gives one measurement.
    const measure = (snr) =>
      receiveUpstream({
        snr,
        bandwidth: 95e6,
        modems: 6,
        lines: "0:-200",
        load: 0.2,
        frameSymbols: 10,
        duration: 0.021,
      }).report.modems;
    const [low, high] = [30, 35].map((snr) => measure(snr).map(({ rxMer }) => rxMer.meanDb));
    expect(low).toHaveLength(6);
    expect(Math.max(deviation(low), deviation(high))).toBeLessThan(0.1);
    expect(mean(high) - mean(low)).toBeCloseTo(5, 0);
    expect(mean(low)).toBeCloseTo(30.2, 0);
    const { modems } = receiveUpstream({
      snr: 25,
      profiles: "16",
      lines: "0:-200:0,0:-200:-3",
      duration: 0.025,
    }).report;
    const levels = modems.toSorted((a, b) => a.sid - b.sid).map(({ power }, n) => power.level + 3 * (n % 2));
    expect(deviation(levels)).toBeLessThan(0.1);
    // The generator's RMS level is 0.22.
    expect(mean(levels)).toBeCloseTo(-13.15, 0);
  });

  it("decodes modems that have no pre-equaliser, and differ in level and delay", () => {
    const lines = "0.5:-16:4:-100,1:-22:-4:200,1.5:-29:0:0";
    const { counters, modems } = receiveUpstream({
      snr: 37,
      preEqualise: "off",
      lines,
      modems: 3,
      duration: 0.03,
    }).report;
    expect(counters.failedBlocks).toBe(0);
    const delays = modems.toSorted((a, b) => a.sid - b.sid).map(({ delayNs }) => delayNs);
    expect(Math.abs(delays[1] - delays[0] - 300)).toBeLessThan(40);
  });

  it("measures a channel that is too noisy to decode, and finds its ingress", () => {
    const { modems } = receiveUpstream({
      snr: 20,
      tones: "1.01M:-33",
      lines: "0:-200",
      modems: 1,
      duration: 0.08,
    }).report;
    expect(modems[0].rxMer.meanDb).toBeCloseTo(20, 0);
    expect(modems[0].findings).toMatchObject([
      { kind: "errors" },
      { kind: "margin", exceedsLimit: true },
      { kind: "ingress", frequencyHz: expect.closeTo(24.01e6, -5) },
    ]);
  });

  it("does not count the grants that were left unused as errors", () => {
    // A schedule at a lower load has some of the same grants.
    const upstreamPlan = testPlan(settings.parse({ bandwidth: 10e6 }));
    const { counters } = receiveUpstream({ snr: 31, load: 0.5, duration: 0.04 }, { upstreamPlan }).report;
    expect(counters.failedBlocks).toBe(0);
    expect(counters.unusedGrants / counters.grants).toBeCloseTo(1, 0);
  });

  it("finds its frames again after lost samples", () => {
    const { counters, lockLosses } = receiveUpstream({ snr: 33, drops: "5000:0.04", duration: 0.11 }).report;
    expect(lockLosses).toBe(2);
    expect(counters.failedBlocks / counters.blocks).toBeLessThan(0.1);
    expect(counters.macCrcFailures).toBeUndefined();
  });

  it("reads what a narrow radio holds, and says what it could not", () => {
    const { counters, notes, modems } = receiveUpstream({
      snr: 33,
      bandwidth: 22e6,
      sampleRate: 10e6,
      duration: 0.03,
    }).report;
    expect(counters).toMatchObject({ failedBlocks: 0, unreadGrants: expect.any(Number) });
    expect(notes.join()).toContain("The recording holds only");
    expect(modems.map(({ rxMer }) => Math.round(rxMer.subcarriers / 10))).toEqual([19, 19, 19, 19]);
  });

  it("has an error curve that ends below table 18", async () => {
    const { points } = await errorCurve({
      standard,
      bandwidth: 10e6,
      snr: "22,28",
      packets: 500,
      duration: 0.04,
      threads: 1,
    });
    expect(points.map(({ packetErrorRatio }) => Math.round(packetErrorRatio))).toEqual([1, 0]);
    expect(points[1].lostPackets).toBe(0);
  });
});

describe("the upstream on the command line", () => {
  it("gives frames that tshark reads, by the plan beside the recording or by a downstream's capture", async () => {
    await settop(
      `generate up --standard ${standard} --bandwidth 10M --modems 3 --encrypted 1 --snr 33 --duration 0.06`,
    );
    const { stderr } = await settop("receive up --pcap beside.pcap --threads 1");
    expect(stderr).toMatch(/SID 1 \(02:00:00:00:00:01\): RxMER 33\.\d dB.* encrypted/);
    expect(tshark("beside.pcap", "-Y", "_ws.malformed || docsis.hcs.status != 1")).toEqual([]);
    for (const kind of ["udp", "docsis_rngreq", "docsis.encrypted_payload"])
      expect(tshark("beside.pcap", "-Y", kind).length).toBeGreaterThan(8);

    const plan = json("up.upstream.json");
    writeFileSync(path("down.pcap"), captureOf(downstreamFrames(plan, 5, 2 ** 32 - 3000)));
    await settop("receive up --upstream-plan down.pcap --pcap named.pcap --threads 2");
    const framesIn = (file) =>
      tshark(file, "-o", "frame.generate_md5_hash:TRUE", "-T", "fields", "-e", "frame.md5_hash");
    expect(framesIn("named.pcap")).toEqual(framesIn("beside.pcap"));
    expect(read("named.pcap").length).toBeGreaterThan(200_000);

    writeFileSync(path("short.pcap"), captureOf(downstreamFrames(plan, 1, 0)));
    const short = await settop(`receive up --standard ${standard} --upstream-plan short.pcap --threads 1`);
    expect(short.stderr).toMatch(/Incomplete: .* of the recording matched no part of the plan/);
  });

  it("has segment headers as tshark reads them", () => {
    const frames = [new Uint8Array(70), new Uint8Array(200)];
    const writer = new SegmentWriter(() => frames.shift());
    // An analyser's header: its version, an upstream burst, and the TLV that says there is a segment header.
    const records = upTo(3).map(() => {
      const segment = new Uint8Array(58);
      writer.fill(segment);
      return Uint8Array.of(0, 72, 0, 3, 18, 1, 1, ...segment);
    });
    writeFileSync(path("segments.pcap"), Buffer.concat([captureHeader(273), captureRecords(records, 0)]));
    const fields = ["pfi", "pointerfield", "sequencenumber", "hcs.status"].flatMap((name) => [
      "-e",
      `docsis_segment.${name}`,
    ]);
    const shown = tshark("segments.pcap", "-T", "fields", ...fields).map((line) =>
      line.split("\t").map((text) => (text === "True" ? 1 : Number(text) || 0)),
    );
    expect(shown).toEqual([
      [1, 0, 0, 1],
      [1, 20, 1, 1],
      [0, 0, 2, 1],
    ]);
  });
});
