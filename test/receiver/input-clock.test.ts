import { Subject } from "rxjs";
import { afterEach, describe, expect, it, vi } from "vitest";
import { demultiplex } from "../../receiver/operators/demultiplex.js";
import { LiveFeed } from "../../receiver/operators/input-ticks.js";
import { cut } from "../support/packets.js";
import { listen, noise, transmit } from "../support/radio.js";
import { readStream, udpPacket } from "../support/streams.js";
import { all, during, nothingButNulls, serviceSteps, STEPS_A_SECOND, timeline } from "../support/services.js";

afterEach(() => vi.useRealTimers());

const between = (start, end) => (seconds) => seconds >= start && seconds < end;
const stops = ({ two }) => (two.sends = []);

/** Plays a live feed against a simulated wall clock, and returns the last interim analysis and the final one. */
function play(steps, isLost = () => false, options = {}, feed = new LiveFeed()) {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval", "performance"] });
  const payloads = new Subject();
  const seen = {};
  const operator = demultiplex(options, (status) => (seen.status = status), feed);
  payloads.pipe(operator).subscribe((event) => (seen.last = event));
  for (const [step, packets] of steps.entries()) {
    if (!isLost(step / STEPS_A_SECOND)) payloads.next({ type: "transport", packets });
    vi.advanceTimersByTime(1000 / STEPS_A_SECOND);
  }
  const interim = seen.status.analyser.interim();
  // An aligner gives up its last packets when a silent input ends.
  if (isLost(steps.length / STEPS_A_SECOND))
    payloads.next({ type: "transport", packets: steps.at(-1).subarray(0, 10 * 188) });
  payloads.complete();
  expect(vi.getTimerCount()).toBe(0);
  return { interim, analysis: seen.last.analysis };
}

describe("a live feed", () => {
  it("of null packets has an outage that stands", () => {
    expect(timeline(play(serviceSteps(6, nothingButNulls)).interim)).toEqual(["outage 0-"]);
  });

  it("without PCRs is timed by the wall clock", () => {
    const { analysis } = play(
      serviceSteps(
        16,
        all((plan) => (plan.hasPcrs = false), during(4, 12, stops)),
      ),
    );
    expect(timeline(analysis)).toEqual(["outage 2 4-12"]);
    expect(analysis.bitRate / (300 * 1504)).toBeCloseTo(1, 1);
  });

  it("that stops has one fault, while time goes on", () => {
    const { interim, analysis } = play(serviceSteps(12), between(4, 99));
    const lines = ["input-lost 4-", "outage 1 4- (input-lost)", "outage 2 4- (input-lost)"];
    expect(timeline(interim).sort()).toEqual(lines);
    expect(timeline(analysis).sort()).toEqual(lines);
    expect(interim.seconds).toBeCloseTo(12, 0);
  });

  it("that comes back has nothing left without a cause, but for a service that stays dead", () => {
    const { analysis } = play(serviceSteps(18, during(5, 99, stops)), between(4, 10));
    const own = timeline(analysis, /./).filter((line) => !line.endsWith(")"));
    expect(own.sort()).toEqual(["input-lost 4-10", "outage 2 4-"]);
    expect(analysis.services[0].availability).toBeCloseTo(12 / 18, 1);
  });

  it("keeps its time through a short gap", () => {
    const { analysis } = play(serviceSteps(8), between(4, 4.6));
    expect([timeline(analysis), analysis.seconds]).toEqual([[], expect.closeTo(8, 1)]);
  });

  it("that never starts is lost, with the services that are expected", () => {
    const { interim } = play(serviceSteps(8), () => true, { expected: "7" });
    expect(timeline(interim)).toEqual(["input-lost 0-", "outage 7 0- (input-lost)"]);
  });

  it("is not lost while a slow consumer holds it back", () => {
    const feed = new LiveFeed(() => new Promise(() => {}));
    void feed.ready();
    expect(timeline(play(serviceSteps(8), between(4, 99), {}, feed).interim)).toEqual([]);
  });
});

describe("a capture", () => {
  it("is timed by its stamps where datagrams are missing", () => {
    const words = (...values) => new Uint8Array(Uint32Array.from(values).buffer);
    const records = serviceSteps(12).flatMap((packets, step) => {
      const ip = udpPacket(packets);
      const stamp = [Math.floor(step / STEPS_A_SECOND), ((step % STEPS_A_SECOND) * 1e6) / STEPS_A_SECOND];
      return between(4, 9)(step / STEPS_A_SECOND) ? [] : [words(...stamp, ip.length, ip.length), ip];
    });
    const analysis = readStream([words(0xa1b2c3d4, 0x40002, 0, 0, 65535, 101), ...records], {}, {}).analysis;
    expect(timeline(analysis, /input/)).toEqual(["input-lost 4-9"]);
  });
});

describe("a radio", () => {
  it("has one fault for each fade, with the MER before it, and outages that name it", async () => {
    const packets = serviceSteps(12).flatMap((block) => cut(block, [188]));
    // This mode carries about the multiplex's 300 packets a second.
    const settings = { modcod: "QPSK 2/3", frame: "short", snr: 12, symbolRate: 358e3, duration: 7 };
    const { samples, sampleRate } = transmit(settings, () => () => packets.shift());
    const fade = (start, end) => samples.set(noise((end - start) * sampleRate), 2 * start * sampleRate);
    fade(1, 4);
    fade(5, 7);
    const { events } = await listen({ samples, sampleRate }, { standard: "dvb-s2", threads: 1 });
    const { analysis } = events.at(-1);
    expect(timeline(analysis, /./).filter((line) => !line.endsWith(")"))).toEqual([
      "carrier-lost 1-4",
      "carrier-lost 5-",
    ]);
    expect(timeline(analysis)).toContain("outage 2 1-4 (carrier-lost)");
    expect(analysis.faults.find(({ kind }) => kind === "carrier-lost").merDb).toBeCloseTo(12, -0.4);
    expect(analysis.services[0].availability).toBeCloseTo(2 / 7, 1);
  });
});
