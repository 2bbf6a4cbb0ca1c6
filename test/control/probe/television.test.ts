import { describe, expect, it, onTestFinished, vi } from "vitest";
import { configSchema } from "../../../control/config/schema.js";
import { Guide } from "../../../control/probe/tv/guide.js";
import { Lineup } from "../../../control/probe/tv/lineup.js";
import { Schedule } from "../../../control/probe/tv/schedule.js";
import { concatenate } from "../../../common/bits/packing.js";
import { Analyser } from "../../../demux/monitor/analyser.js";
import { pidOf } from "../../../demux/ts/packet.js";
import { workspace } from "../../support/cli.js";
import { programme } from "../../support/streams.js";

const { path, read } = workspace();
const idleTuner = {
  channels: { find: () => true },
  admits: () => true,
  holder: { kind: "round" },
  reading: {},
};
const NOW = Date.now();
const service = (id, more) => ({
  id,
  streams: [{ kind: "video", codec: "H.264" }],
  scrambled: false,
  ...more,
});
const contents = (transportStreamId, services, events = []) => ({
  transportStreamId,
  originalNetworkId: 9,
  services,
  events,
});
const event = (id, minute, more) => ({
  ...{
    serviceId: 1,
    transportStreamId: 1,
    originalNetworkId: 9,
    id,
    durationSeconds: 600,
    title: `Show ${id}`,
  },
  ...{ start: new Date(NOW + 60e3 * minute).toISOString(), ...more },
});

function twoChannels() {
  const lineup = new Lineup([]);
  const guide = new Guide();
  lineup.update("A", contents(1, [service(1, { name: "One", channel: "5" })]));
  lineup.update("B", contents(2, [service(1, { channel: "5" })]));
  const announce = (...events) => guide.update("A", contents(1, [], events), lineup.all);
  return { lineup, guide, announce };
}

describe("the line-up", () => {
  it("gives a number once, and remembers what a fresh stream has not signalled yet", () => {
    const { lineup } = twoChannels();
    expect(lineup.update("A", contents(1, [service(1, { streams: [] })]))).toBe(false);
    expect(lineup.all).toMatchObject([
      { number: "5", name: "One", playable: true },
      { number: "10002", name: "Service 1" },
    ]);
  });

  it("lets a service be played again when it is no longer scrambled", () => {
    const analyser = new Analyser();
    const lineup = new Lineup([]);
    const packets = programme(3);
    for (const packet of packets.slice(1200, 1300)) if (pidOf(packet) === 0x101) packet[3] |= 0x80;
    const playable = [0, 1, 2].map((second) => {
      analyser.push(concatenate(packets.slice(1000 * second, 1000 * (second + 1))));
      lineup.update("A", analyser.interim());
      return lineup.all[0].playable;
    });
    expect(playable).toEqual([true, false, true]);
  });

  it("drops a service that has left the PAT for a minute", () => {
    const { lineup } = twoChannels();
    const changes = Array.from({ length: 60 }, () => lineup.update("A", contents(1, [])));
    expect([changes.indexOf(true), lineup.all.map(({ channel }) => channel)]).toEqual([59, ["B"]]);
  });
});

describe("the guide", () => {
  it("receives each event of a running stream once", () => {
    const analyser = new Analyser();
    const packets = programme(4);
    const counts = [0, 1, 2, 3].map((second) => {
      analyser.push(concatenate(packets.slice(1000 * second, 1000 * (second + 1))));
      return analyser.interim().events.length;
    });
    expect([counts, analyser.finish().events.length]).toEqual([[2, 0, 0, 0], 2]);
  });

  it("files another stream's events under its service, and lets a new event take an old one's place", () => {
    const { lineup, guide, announce } = twoChannels();
    announce(event(1, -900), event(2, 0), event(3, 10), event(7, 0, { transportStreamId: 2 }));
    announce(event(4, 11));
    expect(lineup.all.map((each) => guide.of(each).map(({ id }) => id))).toEqual([[2, 4], [7]]);
  });
});

describe("the schedule", () => {
  it("follows an event that is postponed, and goes on when its tuner fails it", async () => {
    vi.useFakeTimers({ now: NOW, toFake: ["Date", "setInterval", "clearInterval", "performance"] });
    onTestFinished(() => vi.useRealTimers());
    const { announce, ...tv } = twoChannels();
    const reservations = [];
    const tuner = {
      ...idleTuner,
      reservations: {},
      reserve: (each) => reservations.push(each) && (() => {}),
    };
    const config = configSchema.parse({ data: path(""), recordings: { freeBytes: 0 } });
    const schedule = new Schedule([], { ...tv, tuners: [tuner] }, config, () => {});
    const packets = programme(2);
    const send = (second) =>
      reservations
        .at(-1)
        .deliver({ id: 1, packets: concatenate(packets.slice(1000 * (second - 1), 1000 * second)) });
    announce(event(1, 2));
    const recording = schedule.add({ service: "5", eventId: 1 });
    schedule.start();
    announce(event(1, 5));
    vi.advanceTimersByTime(239e3);
    expect(recording.state).toBe("scheduled");
    vi.advanceTimersByTime(2e3);
    send(1);
    reservations[0].end(new Error("It was lost."));
    vi.advanceTimersByTime(2e3);
    send(2);
    await schedule.stop(recording);
    await schedule.close();
    expect(recording).toMatchObject({ state: "done", title: "Show 1", problem: "It was lost." });
    expect(recording.files).toHaveLength(1);
    expect(read(`recordings/${recording.files[0]}`).length / 188).toBeCloseTo(2000, -2);
  });
});
