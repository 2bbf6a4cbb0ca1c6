import { once } from "node:events";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { concatenate } from "../../../common/bits/packing.js";
import { SettopError } from "../../../common/failure.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import { alarmsSchema } from "../../../control/config/alarms.js";
import { AlarmTracker } from "../../../control/probe/alarms/tracker.js";
import { memoryOf } from "../../../control/probe/channel-memory.js";
import { reopening, untilSilent } from "../../../control/probe/thread/live-blocks.js";
import { PacketBuffer } from "../../../control/probe/thread/packet-buffer.js";
import { ChannelWatch } from "../../../control/probe/thread/watch/channel-watch.js";
import { Demultiplexer } from "../../../demux/demultiplexer.js";
import { demultiplexSchema } from "../../../receiver/operators/demultiplex.js";
import { pidsOf, twoServices } from "../../support/multiplex.js";
import { upTo } from "../../support/packets.js";

const PACKETS_PER_SECOND = 200;
const SPORT = pidsOf(2);
const isSport = (pid) => pid === SPORT.video || pid === SPORT.audio;

/** A channel with the real analysis and alarms, on a clock that the test moves. It starts at 1000 s. */
class Channel {
  time = 1000;
  told = [];
  faults = new Map();
  seconds = { judged: 0, onAir: 0 };

  constructor(alarms = {}) {
    this.tracker = new AlarmTracker([], alarmsSchema.parse({ clearSeconds: 1, ...alarms }));
    this.tracker.events.subscribe(({ event, alarm }) =>
      this.told.push([event, alarm.kind, alarm.serviceId].join(" ").trim()),
    );
  }

  /** As after a restart, or a visit to another channel. */
  tune(flags = {}) {
    this.flags = flags;
    this.ticks = 0;
    this.watch = new ChannelWatch(flags, this.memory && JSON.parse(JSON.stringify(this.memory)), this.time);
    return this;
  }

  /** One pass of a recording. */
  play(seconds, options) {
    const next = twoServices(1504 * PACKETS_PER_SECOND, options);
    const settings = parseOptions(demultiplexSchema, { ...this.flags, ...this.watch.declarations });
    const demultiplexer = new Demultiplexer(
      settings,
      ({ analysis }) => analysis && this.watch.add(analysis, this.time),
    );
    for (let n = 0; n < seconds; n++) {
      demultiplexer.push({ type: "transport", packets: concatenate(upTo(PACKETS_PER_SECOND).map(next)) });
      this.watch.add(demultiplexer.analyser.interim(), this.time + 1);
      this.read("locked");
    }
    demultiplexer.flush();
    this.watch.endPass(this.time);
    return this;
  }

  wait(seconds, state, activity) {
    for (let n = 0; n < seconds; n++) this.read(state, activity);
    return this;
  }

  read(state, activity = {}) {
    this.reading = this.watch.complete({ time: ++this.time, state }, activity);
    for (const { id, endedAt } of this.reading.faults) this.faults.set(id, endedAt);
    this.memory = memoryOf({ name: "x", flags: {} }, this.reading, this.memory);
    this.tracker.addReading({ tuner: "a", channel: "x" }, this.reading, ++this.ticks);
    this.sport = this.reading.services.find(({ id }) => id === 2);
    this.seconds.judged += this.sport?.judgedSeconds ?? 0;
    this.seconds.onAir += this.sport?.onAirSeconds ?? 0;
  }
}

describe("a standing fault", () => {
  it.each([
    ["outage", isSport],
    ["track", (pid) => pid === SPORT.audio],
    ["outage", (pid) => isSport(pid) || pid === SPORT.pmt],
  ])("of the kind %s keeps its alarm and its start through passes and restarts", (kind, isLost) => {
    const channel = new Channel({ priority: 2 }).tune();
    channel.play(12, { isLost: (pid, seconds) => seconds > 4 && isLost(pid) });
    const [{ id, startedAt }] = channel.reading.faults.filter(({ priority }) => !priority);
    expect(startedAt).toBeCloseTo(1004, 0);
    channel.play(10, { isLost }).tune().play(3, { isLost }).tune().play(10, { isLost });
    expect(channel.reading.faults).toContainEqual(expect.objectContaining({ id, startedAt }));
    expect(channel.told).toEqual([`raised ${kind} 2`]);
    channel.tune().play(6);
    expect(channel.told).toEqual([`raised ${kind} 2`, `cleared ${kind} 2`]);
    expect(channel.tracker.log[0]).toMatchObject({ startedAt, endedAt: expect.closeTo(1035, 0) });
    expect(channel.sport).toMatchObject({ state: "on-air", since: expect.closeTo(1035, 0) });
  });

  it("of scrambling is still one when a later analysis never sees the service clear", () => {
    const from = (start) => ({ isScrambled: (pid, seconds) => seconds >= start && isSport(pid) });
    const channel = new Channel({ priority: 2 }).tune().play(10, from(4));
    channel.tune().play(15, from(0));
    expect(channel.sport).toMatchObject({ state: "scrambled", since: expect.closeTo(1004, 0) });
    expect(channel.tune().play(4).told).toEqual(["raised scrambled 2", "cleared scrambled 2"]);
  });

  it("is found when a service has left the PAT meanwhile, and is abandoned once that is ignored", () => {
    const channel = new Channel().tune().play(4);
    channel
      .tune()
      .play(8, { ids: [1] })
      .tune()
      .play(10, { ids: [1] });
    expect(channel.sport).toMatchObject({ name: "Sport", state: "outage", since: expect.closeTo(1004, 0) });
    expect(channel.told).toEqual(["raised outage 2"]);
    channel.tune({ ignored: "Sport" }).play(4, { ids: [1] });
    expect(channel.tracker.log).toMatchObject([{ abandoned: true, clearedAt: expect.any(Number) }]);
  });

  it("is one record however often a recording loops, and a probe that is behind adds none", () => {
    const channel = new Channel().tune().play(6).play(6).wait(5, "searching", { isStalled: true });
    expect(channel.sport.state).toBe("not-measured");
    channel.play(6);
    expect([...channel.faults]).toEqual([[expect.stringContaining("EIT_actual_error"), undefined]]);
    expect(channel.reading.faults).toHaveLength(1);
  });

  it("is one alarm for a stream that turns to null packets", () => {
    const channel = new Channel({ priority: 3, kinds: "lock,outage,track" }).tune();
    channel.play(25, { isLost: (_, seconds) => seconds > 3 && seconds < 15 });
    expect(channel.told).toEqual(["raised outage", "cleared outage"]);
  });

  it("takes the known services off the air while no packet comes, unless the radio has failed", () => {
    const channel = new Channel().tune().play(5);
    channel.tune().wait(20, "searching");
    expect(channel.reading.faults.at(-1)).toMatchObject({ kind: "input-lost", startedAt: 1005 });
    expect([channel.sport.state, channel.seconds]).toEqual([
      "outage",
      { judged: expect.closeTo(25, 0), onAir: expect.closeTo(5, 0) },
    ]);
    channel.wait(20, "failed");
    expect([channel.sport.state, channel.seconds.judged]).toEqual(["not-measured", expect.closeTo(25, 0)]);
    channel.play(8);
    expect(channel.told).toEqual(["raised lock", "cleared lock"]);
  });
});

it.each([
  [{ partTime: "Sport" }, []],
  [{ ignored: "2" }, []],
  [{ expected: "7", ignored: "2" }, ["raised outage 7"]],
  [{ expected: "Films", ignored: "2" }, ["raised outage"]],
])("with the declarations %j, a service that stops raises %j", (flags, told) => {
  const options = { isLost: (pid, seconds) => seconds > 3 && isSport(pid) };
  const channel = new Channel({ priority: 2 }).tune(flags).play(12, options);
  expect(channel.tune(flags).play(12, options).told).toEqual(told);
});

it("a silent socket is opened again, whether or not it has ever had a datagram", async () => {
  let opened = 0;
  const problems = [];
  async function* socket(signal) {
    if (++opened === 1) throw new SettopError("no-signal", "Nothing came.");
    yield opened;
    if (!signal.aborted) await once(signal, "abort");
  }
  const stop = new AbortController();
  const blocks = [];
  for await (const block of reopening(untilSilent(socket, 1), (text) => problems.push(text))(stop.signal))
    if (blocks.push(block) === 3) stop.abort();
  expect([blocks, problems]).toEqual([[2, 3, 4], ["Nothing came."]]);
});

it("the packets kept for an alarm are the newest, within their seconds and bytes", () => {
  const holds = (gaps, maxBytes) => {
    const buffer = new PacketBuffer(3, maxBytes);
    const times = [];
    for (const [n, gap] of gaps.entries()) {
      times.push((times.at(-1) ?? 0) + gap / 100);
      buffer.push(Uint8Array.of(n), times.at(-1));
    }
    const kept = [...(buffer.read(-1) ?? [])];
    const within = (seconds) => times.filter((time) => time > times.at(-1) - seconds).length;
    expect(kept).toEqual(upTo(gaps.length).slice(gaps.length - kept.length));
    expect(kept.length).toBeLessThanOrEqual(Math.min(maxBytes, within(3.11)));
    if (maxBytes >= gaps.length) expect(kept.length).toBeGreaterThanOrEqual(within(2.99));
  };
  const gaps = fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 1, maxLength: 200, size: "max" });
  fc.assert(fc.property(gaps, fc.integer({ min: 10, max: 400 }), holds));
});
