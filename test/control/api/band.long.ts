import { describe, expect, it } from "vitest";
import { SAMPLE_FORMATS } from "../../../frontends/dsp/samples/sample-format.js";
import { testProgrammes } from "../../../simulator/signal.js";
import { bandOf, NARROW } from "../../support/band.js";
import { eventually, open, probes, SIDE_BY_SIDE } from "../../support/probe.js";
import { analyse } from "../../support/streams.js";

const { serve, write, settop } = probes();
const TELEVISION = { ...NARROW, modcod: "8PSK 3/4", symbolRate: 180e3 };
const NAMES = { "-300000": "News", 0: "Sport", 300000: "Pirate" };
const TUNER = { name: "Sat", frequency: "1200M", threads: 1 };
const simulated = (...offsets) =>
  offsets.map((offset) => ({
    ...TELEVISION,
    name: NAMES[offset],
    offset,
    snr: 25,
    sampleRate: 1e6,
    duration: 4,
  }));
const like = (shape) => expect.objectContaining(shape);

async function firstPackets(url, count) {
  const response = await open(url);
  const parts = [];
  for await (const part of response) {
    parts.push(part);
    if (Buffer.concat(parts).length >= 188 * count) break;
  }
  return Buffer.concat(parts);
}

describe("a band in the probe", SIDE_BY_SIDE, () => {
  it("has all its carriers as channels at once, with alarms for the missing and the unexpected", async () => {
    const carriers = [
      { name: "News", frequency: "1199.7M" },
      { name: "Sport", frequency: "1200M" },
    ];
    const config = (...offsets) => ({
      alarms: { kinds: ["lock", "unexpected"], raiseSeconds: 1, clearSeconds: 1 },
      tuners: [{ ...TUNER, band: { carriers, cpu: 1 }, simulate: simulated(...offsets) }],
    });
    const probe = await serve("alarms", config(-300e3, 300e3));
    const { spectrum } = await probe.until("/api/bands/Sat", {
      carriers: [
        { channel: "News", state: "locked", health: "good", origin: "config", merDb: expect.any(Number) },
        {
          channel: "Sport",
          state: "absent",
          health: "bad",
          alarms: [expect.stringContaining("not in the band")],
        },
        {
          channel: "Sat 1200.300 MHz",
          health: "bad",
          origin: "found",
          alarms: [expect.stringContaining("unexpected")],
        },
      ],
    });
    const levelAt = (share) => spectrum.levelsDb[Math.round(share * spectrum.levelsDb.length)];
    expect(levelAt(0.2) - levelAt(0.5)).toBeGreaterThan(15);
    const services = await probe.until("/api/services", [like({ name: "News" }), like({ name: "Pirate" })]);
    // A stream that has not begun in time is refused, as it may be on a slow machine.
    await eventually(async () => {
      const streams = await Promise.all(
        services.map(({ id }) => firstPackets(`${probe.url}/stream/${id}`, 600)),
      );
      expect(streams.map((packets) => analyse([packets]).services[0].name)).toEqual(["News", "Pirate"]);
    });
    expect(await probe.get("/api/history?tuner=News&series=seconds")).toContainEqual(
      like({ data: like({ state: "locked" }) }),
    );
    expect((await probe.post("/api/tuners/News/tune", { frequency: "1M" })).status).toBe(403);
    await probe.stop();

    // The pirate has gone and Sport is back. What the band had found survives the restart, until it is forgotten.
    const next = await serve("alarms", config(-300e3, 0));
    await next.until("/api/bands/Sat", {
      carriers: [
        { health: "good" },
        { health: "good" },
        { channel: "Sat 1200.300 MHz", state: "absent", alarms: [] },
      ],
    });
    expect((await next.call("DELETE", "/api/bands/Sat/carriers/News")).status).toBe(403);
    expect((await next.call("DELETE", "/api/bands/Sat/carriers/Sat%201200.300%20MHz")).status).toBe(204);
    expect((await next.get("/api/tuners")).map(({ name }) => name)).toEqual(["Sat", "News", "Sport"]);
    expect((await next.stop()).status).toBe(0);
  });

  it("decodes what is being recorded, and the carrier that waits is not measured and raises no alarm", async () => {
    const { samples } = bandOf(
      { seconds: 4 },
      [-300e3, 0].map((offset) => ({
        ...TELEVISION,
        offset,
        source: testProgrammes({ name: NAMES[offset] }),
      })),
    );
    write("band_1000k.cs8", SAMPLE_FORMATS.cs8.encode(samples));
    const band = { decoders: 1, turn: 4 };
    const alarms = { kinds: ["lock", "outage"] };
    const probe = await serve("turns", { alarms, tuners: [{ ...TUNER, input: "band_1000k.cs8", band }] });
    const services = await probe.until(
      "/api/services",
      expect.arrayContaining([like({ name: "News" }), like({ name: "Sport" })]),
    );
    const { id: service } = services.find(({ name }) => name === "News");
    const { json: recording } = await probe.post("/api/recordings", { service });
    await probe.until("/api/bands/Sat", {
      carriers: [{ state: "locked" }, { state: "waiting", health: "not-measured" }],
    });
    const waiting = "/api/history?tuner=Sat%201200.000%20MHz&series=seconds&last=9";
    await eventually(async () =>
      expect((await probe.get(waiting)).map(({ data }) => data.state)).toEqual(Array(9).fill("idle")),
    );
    await probe.until("/api/tuners/Sat%201200.000%20MHz", {
      reading: { services: [{ state: "not-measured" }], problem: expect.stringContaining("CPU budget") },
    });
    await probe.post(`/api/recordings/${recording.id}/stop`);
    const { bytes } = await probe.call("GET", `/api/recordings/${recording.id}/files/0`);
    expect(analyse([bytes]).services[0].name).toBe("News");
    expect(await probe.get("/api/alarms")).toEqual([]);
    await probe.stop();
  });

  it.each([
    [{ band: true, watch: 10, input: "hackrf:" }, "takes no channels or watch"],
    [{ band: { carriers: [{ name: "Sat", frequency: 1 }] }, input: "hackrf:" }, "is used twice"],
    [{ band: true, input: "hackrf:", frequency: undefined }, "needs the radio's frequency"],
  ])("refuses the config %j", async (keys, text) => {
    const file = `wrong-${text.length}.json`;
    write(file, JSON.stringify({ tuners: [{ ...TUNER, ...keys }] }));
    expect(await settop(`serve --config ${file}`)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(text),
    });
  });
});
