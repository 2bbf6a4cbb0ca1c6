import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Random } from "../../../common/random.js";
import { Analyser } from "../../../demux/monitor/analyser.js";
import { frequencyOf } from "../../../demux/monitor/pcr/frequency.js";
import { NULL_PID, pcrOf, pidOf } from "../../../demux/ts/packet.js";
import { cut, split, upTo } from "../../support/packets.js";
import { analyse } from "../../support/streams.js";
import { analyseCapture, datagramsOf, ffmpegStream, withPcrErrors } from "../../support/timing.js";
import { runs } from "../../support/runs.js";

const RATE = 800_000;
const FIRST_PCR = 256;
const SECOND_PCR = 258;
const two = ffmpegStream({ seconds: 12, bitRate: RATE });
const one = ffmpegStream({ seconds: 5, services: 1, bitRate: RATE });
const fast = ffmpegStream({ seconds: 1.5, services: 1, bitRate: 38e6 });

const errorsOf = ({ indicators }) => indicators.find(({ name }) => name === "PCR_accuracy_error").count;
const causesOf = ({ notMeasured }, what) =>
  notMeasured.filter((entry) => entry.what.includes(what)).map(({ cause }) => cause);
function uniform(peak) {
  const random = new Random(5);
  return () => peak * (2 * random.uniform() - 1);
}

describe("PCR accuracy", () => {
  it.each([2e-6, 50e-6, 1e-3, 5e-3])(
    "measures errors of ±%f s, with or without a right PCR beside them",
    (peak) => {
      for (const [stream, pid] of [
        [two, SECOND_PCR],
        [one, FIRST_PCR],
        [fast, FIRST_PCR],
      ]) {
        const analysis = analyse([withPcrErrors(stream, pid, uniform(peak))]);
        const figures = analysis.services.map(({ pcrAccuracyNs }) => pcrAccuracyNs);
        expect(figures.pop() / 1e9 / peak).toBeCloseTo(1.1, 0);
        for (const other of figures) expect(other).toBeLessThan(50);
        expect(errorsOf(analysis)).toBeGreaterThan(40);
      }
    },
  );

  it("finds errors that alternate or wander, and those of a stream with no null packets", () => {
    const full = split(one.slice()).map((packet) =>
      pidOf(packet) === NULL_PID ? packet.fill(0x20, 2, 4) : packet,
    );
    for (const [stream, errorOf] of [
      [one, (_, n) => (n % 2 ? 50e-6 : -50e-6)],
      [one, (seconds) => 50e-6 * Math.sin(12 * seconds)],
      [Buffer.concat(full), uniform(50e-6)],
    ]) {
      const [{ pcrAccuracyNs }] = analyse([
        withPcrErrors(Uint8Array.from(stream), FIRST_PCR, errorOf),
      ]).services;
      expect(pcrAccuracyNs / 50e3).toBeCloseTo(1.1, 0);
    }
  });

  it("passes errors within the limit, and times one that is beyond it", () => {
    expect(errorsOf(analyse([withPcrErrors(one, FIRST_PCR, uniform(400e-9))]))).toBe(0);
    const analysis = analyse([withPcrErrors(one, FIRST_PCR, (_, n) => (n === 100 ? 3e-6 : 0))]);
    expect(analysis.services[0].pcrAccuracyNs / 3000).toBeCloseTo(1, 1);
    expect(analysis.faults.filter(({ kind }) => kind === "PCR_accuracy_error")).toMatchObject([
      { pid: FIRST_PCR, count: 1, startSeconds: expect.closeTo(2, 1) },
    ]);
  });

  it("finds packets that were moved without a new PCR", () => {
    const packets = split(one);
    const random = new Random(2);
    for (let i = 0; i + 1 < packets.length; i++) {
      const canMove = pcrOf(packets[i], 0) !== undefined && pidOf(packets[i + 1]) === NULL_PID;
      if (canMove && random.uniform() < 0.5) packets.splice(i, 2, packets[i + 1], packets[i++]);
    }
    expect(analyse(packets).services[0].pcrAccuracyNs).toBeGreaterThan(900e3);
  });

  it.each([
    ["one service", { services: 1 }],
    ["two services", {}],
    ["a still picture", { services: 1, more: "-vf drawbox=t=fill" }],
    ["sound alone", { services: 1, more: "-pes_payload_size 0 -vf fps=1 -pcr_period 30" }],
  ])("does not judge ffmpeg's variable rate: %s", (_, options) => {
    const analysis = analyse([ffmpegStream({ seconds: 6, ...options })]);
    expect(errorsOf(analysis)).toBe(0);
    expect(causesOf(analysis, "PCR_accuracy")).toEqual([expect.stringMatching(/bit rate varies|too few/)]);
  });

  it.each([
    ["a service", (pid) => pid === 258 || pid === 259],
    ["a service and the null packets", (pid) => pid === 258 || pid === 259 || pid === NULL_PID],
    ["a sound track", (pid) => pid === 259],
    ["the SDT", (pid) => pid === 17],
    ["a few null packets", (pid, n) => pid === NULL_PID && n % 300 === 0],
    ["a third of the null packets", (pid, n) => pid === NULL_PID && n % 3 === 0],
    ["bursts of any packets", (_, n) => n % 700 < 7],
  ])("raises no error when a stream lacks %s", (_, isDropped) => {
    const analysis = analyse(split(two).filter((packet, n) => !isDropped(pidOf(packet), n)));
    expect(errorsOf(analysis)).toBe(0);
    expect(analysis.services[0].pcrAccuracyNs ?? 0).toBeLessThan(100);
  });

  it("gives a probe the recent error as well as the worst", () => {
    const analyser = new Analyser();
    analyser.push(withPcrErrors(two, SECOND_PCR, (_, n) => (n === 50 ? 1e-5 : 0)));
    const { pcrAccuracyNs, pcrRecentAccuracyNs } = analyser.interim().services[1];
    expect(pcrAccuracyNs).toBeGreaterThan(9000);
    expect(pcrRecentAccuracyNs).toBeLessThan(50);
  });
});

it("gives finite figures, whatever the PCRs and their times", () => {
  const size = fc.constantFrom(0, 1e-6, 1e-3, 0.05, 3, 5e4);
  const property = fc.property(size, size, fc.integer({ min: 1, max: 40 }), (error, delay, every) => {
    const stream = withPcrErrors(one, FIRST_PCR, (_, n) => (n % every === 0 ? error * (n % 7) : 0));
    const analyser = new Analyser();
    const seconds = Float64Array.from(split(one), (_, n) => (n * 1504) / RATE + delay * (n % 5));
    analyser.push(stream, undefined, { clock: "capture", seconds, gaps: [] });
    const figures = Object.entries(analyser.finish().services[0]).filter(([key]) => key.startsWith("pcr"));
    expect(figures.filter(([, value]) => !Number.isFinite(value ?? 0))).toEqual([]);
  });
  fc.assert(property, runs(30));
});

describe("the PCRs against an outside clock", () => {
  it("are not measured in a plain file", () => {
    const analysis = analyse([one]);
    expect(analysis.services[0].pcrOffsetHz).toBeUndefined();
    expect(causesOf(analysis, "offset")).toEqual(["the input does not say when its packets arrived"]);
  });

  it("give each service's offset and drift by a capture's time stamps", () => {
    const stream = withPcrErrors(
      two,
      SECOND_PCR,
      (seconds) => 40e-6 * seconds + 1e-6 * (seconds - 6.45) ** 2,
    );
    const { services, timing } = analyseCapture(datagramsOf(stream, RATE));
    expect(timing).toEqual({ clock: "capture" });
    expect(Math.abs(services[0].pcrOffsetHz)).toBeLessThan(2);
    expect(services[0].pcrJitterNs).toBeLessThan(2000);
    expect(services[1].pcrOffsetHz / (40 * 27)).toBeCloseTo(1, 1);
    expect(services[1].pcrDriftHzPerSecond / (2 * 27)).toBeCloseTo(1, 1);
  });

  it("give the network's jitter as overall jitter, and no drift that it would hide", () => {
    const delay = uniform(2e-3);
    const analysis = analyseCapture(
      datagramsOf(two, RATE).map((each) => ({ ...each, seconds: each.seconds + delay() })),
    );
    expect(analysis.services[0].pcrJitterNs / 2e6).toBeCloseTo(1.1, 0);
    expect(analysis.services[0].pcrAccuracyNs).toBeLessThan(50);
    expect(causesOf(analysis, "drift")).toEqual([expect.stringContaining("too little time")]);
  });

  it("start afresh at a jump", () => {
    const stream = withPcrErrors(two, SECOND_PCR, (seconds) => (seconds > 6 ? 100 : 0));
    const { pcrJitterNs, pcrOffsetHz } = analyseCapture(datagramsOf(stream, RATE)).services[1];
    expect(pcrJitterNs).toBeLessThan(2000);
    expect(Math.abs(pcrOffsetHz)).toBeLessThan(5);
  });

  it("use the stamps of 192-byte packets, across their wrap, unless they stand still", () => {
    const stamped = (ticksPerPacket) =>
      split(one).flatMap((packet, n) => {
        const stamp = Buffer.alloc(4);
        stamp.writeUint32BE(2 ** 31 + (Math.round(2 ** 30 - 5e7 + n * ticksPerPacket) % 2 ** 30));
        return [stamp, packet];
      });
    const [service] = analyse(stamped((27e6 + 500) * (1504 / RATE))).services;
    expect(service.pcrOffsetHz).toBeCloseTo(-500, 0);
    expect(service.pcrJitterNs).toBeLessThan(100);
    expect(causesOf(analyse(stamped(0)), "offset")).toEqual([expect.stringContaining("real time")]);
  });

  it("use the samples' time", () => {
    const analyser = new Analyser();
    cut(two, [188 * 50]).forEach((block, n) => {
      analyser.push(block);
      analyser.setSampleTime((n + 1) * 50 * (1504 / RATE) * (1 - 20e-6));
    });
    const analysis = analyser.finish();
    expect(analysis.services[0].pcrOffsetHz).toBeCloseTo(540, -1);
    expect(causesOf(analysis, "jitter")).toEqual([expect.stringContaining("a frame at a time")]);
  });

  it("do not take the beat of frames against packets for an offset", () => {
    const analyser = new Analyser();
    const packetsPerFrame = 53.402;
    for (const n of upTo(115)) {
      const [start, end] = [n, n + 1].map((frame) => 188 * Math.floor(frame * packetsPerFrame));
      analyser.push(two.subarray(start, end));
      analyser.setSampleTime(((n + 1) * packetsPerFrame * 1504) / RATE);
    }
    expect(analyser.finish().services[0].pcrOffsetHz).toBeUndefined();
  });

  it("have an uncertainty that covers the truth nineteen times in twenty", () => {
    const noise = uniform(5e-6);
    const estimates = upTo(400).map(() => frequencyOf(upTo(30).map((x) => ({ x, y: noise() }))).offsetHz);
    const covered = estimates.filter(({ value, uncertainty }) => Math.abs(value) < uncertainty);
    expect(covered.length / 400).toBeCloseTo(0.95, 1);
  });
});
