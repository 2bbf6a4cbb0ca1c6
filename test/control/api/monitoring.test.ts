import { once } from "node:events";
import { createServer } from "node:http";
import { createInterface } from "node:readline";
import { describe, expect, it } from "vitest";
import { configSchema } from "../../../control/config/schema.js";
import { Tuner } from "../../../control/probe/tuner/tuner.js";
import { concatenate } from "../../../common/bits/packing.js";
import { buildPnmFile } from "../../../pnm/files/pnm-file.js";
import { SimulatedSignal } from "../../../simulator/signal.js";
import { estimate, NARROW } from "../../support/lines.js";
import { eventually, NARROW_S2, open, probes, SIDE_BY_SIDE, testStream } from "../../support/probe.js";
import { freePort } from "../../support/redis.js";

const { serve, launch, settop, write, path, json } = probes();
const samplesOf = (more) =>
  concatenate([...new SimulatedSignal({ ...NARROW_S2, sampleRate: 250e3, ...more }).blocks()]);

/** The first event of that name that passes the test. */
async function eventOf(url, name, passes) {
  const response = await open(url);
  let last;
  for await (const line of createInterface(response)) {
    const data = last === `event: ${name}` && JSON.parse(line.slice("data: ".length));
    if (data && passes(data)) return response.destroy() && data;
    last = line;
  }
}

describe("a probe", SIDE_BY_SIDE, () => {
  it("cycles through its channels, and keeps each one's measurements and alarms, through a restart", async () => {
    const channels = [
      { name: "strong", simulate: NARROW_S2 },
      { name: "weak", simulate: { ...NARROW_S2, snr: 9 } },
    ];
    const config = {
      tuners: [{ name: "a", standard: "dvb-s2", watch: 5, channels }],
      alarms: { kinds: ["margin"] },
    };
    const { call, get, post, until, url, stop } = await serve("round", config);
    const { constellation, spectrum } = await eventOf(
      `${url}/api/events?pictures=on`,
      "pictures",
      (data) => data.constellation && data.spectrum,
    );
    const radii = constellation.flatMap((part, i) => (i % 2 ? Math.hypot(part, constellation[i - 1]) : []));
    expect(radii.reduce((a, b) => a + b) / radii.length).toBeCloseTo(1, 0.5);
    expect(spectrum.levelsDb[256] - spectrum.levelsDb[20]).toBeGreaterThan(5);
    await until("/api/alarms", [{ channel: "weak", kind: "margin" }]);
    await eventOf(`${url}/api/events?tuner=a`, "reading", ({ channel }) => channel === "strong");
    for (const [channel, snr] of [
      ["strong", 15],
      ["weak", 9],
    ]) {
      const records = await get(`/api/history?tuner=a&channel=${channel}`);
      const { data } = records.find((record) => record.data.state === "locked");
      const metric = new RegExp(`^settop_mer_decibels{tuner="a",channel="${channel}"} (.*)`, "m");
      const measured = await eventually(async () => metric.exec((await call("GET", "/metrics")).text)[1]);
      for (const merDb of [data.merDb, Number(measured)]) expect(Math.abs(merDb - snr)).toBeLessThan(1);
    }
    await post("/api/tuners/a/tune", { channel: "weak" });
    await post("/api/alarms/1/acknowledge");
    await stop("SIGKILL");

    const again = await serve("round", config);
    await again.until("/api/tuners/a", { channel: "weak", pinned: "weak", reading: { state: "locked" } });
    expect(await again.get("/api/alarms?active=on")).toMatchObject([
      { id: 1, acknowledgedAt: expect.any(Number) },
    ]);
    await again.post("/api/tuners/a/tune", { channel: "strong" });
    expect(await again.get("/api/alarms")).toMatchObject([{ abandoned: true }]);
    await again.stop();
  });

  it("notifies a webhook of a lost lock, and saves samples that replay the loss", async ({
    onTestFinished,
  }) => {
    const received = [];
    const hook = createServer(async (request, response) => {
      received.push(JSON.parse(Buffer.concat(await request.toArray())));
      response.end();
    });
    await once(hook.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void hook.close());
    write("fade.cs8", concatenate([samplesOf({ duration: 4 }), samplesOf({ snr: -25, duration: 5 })]));
    const webhook = `http://127.0.0.1:${hook.address().port}`;
    const alarms = {
      kinds: ["lock"],
      raiseSeconds: 1,
      clearSeconds: 1,
      webhook,
      capture: { beforeSeconds: 7, afterSeconds: 1 },
    };
    const tuners = [
      { name: ".. a", input: "fade.cs8", sampleRate: "250k", frequency: "1G", standard: "dvb-s2" },
    ];
    const { call, get, until, stop } = await serve("fade", { tuners, alarms });
    const { reading } = await until("/api/tuners/.. a", { reading: { state: "locked" } });
    const { id, capture } = await eventually(async () => {
      const alarm = (await get("/api/alarms")).findLast(({ raisedAt }) => raisedAt > reading.time);
      expect(alarm.capture).toMatch(/^\w+-a-alarm\d$/);
      return alarm;
    });
    const expected = ["raised", "cleared"].map((event) => ({
      probe: "fade",
      event,
      alarm: { kind: "lock" },
    }));
    await eventually(() => expect(received.filter(({ alarm }) => alarm.id === id)).toMatchObject(expected));
    for (const part of ["meta", "data"])
      write(`replay.sigmf-${part}`, (await call("GET", `/api/captures/${capture}.sigmf-${part}`)).bytes);
    await stop();
    await settop("receive replay --standard dvb-s2 --report replay.json");
    const { lockedSeconds, seconds, frequencyHz } = json("replay.json");
    expect([lockedSeconds > 1, seconds - lockedSeconds > 0.5, Math.round(frequencyHz / 1e6)]).toEqual([
      true,
      true,
      1000,
    ]);
  });

  it("waits for a radio, scans it, and keeps what it finds as a channel", async () => {
    const input = `rtl_tcp://127.0.0.1:${await freePort()}`;
    const tuners = [{ name: "a", input, sampleRate: "250k", standard: "dvb-s2", threads: 1 }];
    const { call, get, post, until, stop } = await serve("radio", { tuners });
    await until("/api/tuners/a", { reading: { state: "idle" }, channels: [] });
    expect((await post("/api/tuners/a/tune", { frequency: "900M" })).json.channel).toBe("900 MHz");
    await until("/api/tuners/a", {
      reading: { state: "failed", problem: expect.stringContaining("refused") },
    });
    expect(await get("/healthz")).toMatchObject({ status: "degraded", causes: ["tuner"] });
    const radio = await launch(
      `generate ${input} --standard dvb-s2 --symbol-rate 100k --frame short --snr 15`,
      /at (rtl_tcp\S+)/,
    );
    await until("/api/tuners/a", { reading: { state: "locked", frequencyHz: expect.closeTo(900e6, -4) } });
    expect((await post("/api/tuners/a/scan", { range: "950M:950M", duration: 1 })).status).toBe(202);
    await until("/api/tuners/a/scan", {
      state: "done",
      carriers: expect.arrayContaining([expect.objectContaining({ standard: "dvb-s2" })]),
    });
    await call("DELETE", "/api/tuners/a/channels/900%20MHz");
    await until("/api/tuners/a", {
      channels: [{ name: "950 MHz", added: true }],
      reading: { state: "locked" },
    });
    await Promise.all([stop(), radio.stop()]);
  });

  it("starts another thread when a tuner's dies", async ({ onTestFinished }) => {
    write("plain.ts", testStream("Plain"));
    const [config] = configSchema.parse({ tuners: [{ name: "a", input: path("plain.ts") }] }).tuners;
    const tuner = new Tuner(config, { added: [] }, { sampleSeconds: 0, packetSeconds: 0 });
    onTestFinished(() => tuner.stop());
    tuner.start();
    tuner.thread.send({ type: "tune", job: 0 });
    await eventually(() => expect([tuner.thread.restarts, tuner.reading.state]).toEqual([1, "locked"]));
  });

  it("assesses uploaded PNM files, keeps each once, and refuses other files", async () => {
    const config = { limits: { uploadBytes: 20e3 } };
    const { post, stop } = await serve("pnm", config);
    const file = buildPnmFile({ ...estimate(NARROW, { echoes: [[1.5, -18]] }), time: 1e9 });
    const bodies = [file, file, file.subarray(0, 99), new Uint8Array(20001)];
    const answers = [];
    for (const body of bodies) answers.push(await post("/api/pnm", body));
    expect(answers.map(({ status }) => status)).toEqual([201, 201, 400, 413]);
    await stop();
    const echo = { kind: "echo", delayUs: expect.closeTo(1.5, 1) };
    expect(await (await serve("pnm", config)).get("/api/pnm")).toMatchObject({
      lines: [{ files: 1, findings: [echo, { kind: "ripple" }] }],
    });
  });
});
