import { createSocket } from "node:dgram";
import { once } from "node:events";
import { chmodSync } from "node:fs";
import { createServer } from "node:http";
import { createInterface } from "node:readline";
import { describe, expect, it } from "vitest";
import { concatenate } from "../../../common/bits/packing.js";
import { SimulatedSignal } from "../../../simulator/signal.js";
import { pidsOf, twoServices } from "../../support/multiplex.js";
import { upTo } from "../../support/packets.js";
import { eventually, NARROW_S2, open, probes, SIDE_BY_SIDE, testStream } from "../../support/probe.js";
import { freePort } from "../../support/redis.js";
import { analyse } from "../../support/streams.js";

const { serve, write, path } = probes();
const SPORT = pidsOf(2);
const isSport = (pid) => pid === SPORT.video || pid === SPORT.audio;

async function webhookOf(onTestFinished) {
  const received = [];
  const server = createServer(async (request, response) => {
    received.push(JSON.parse(Buffer.concat(await request.toArray())));
    response.end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return { received, webhook: `http://127.0.0.1:${server.address().port}` };
}

async function datagramsOf(onTestFinished) {
  const received = [];
  const socket = createSocket("udp4").on("message", (datagram) => received.push(datagram.toString("latin1")));
  await once(socket.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => void socket.close());
  return { received, url: `udp://127.0.0.1:${socket.address().port}` };
}

/** Sends a stream in real time, seven packets a datagram. */
function feed(port, options, onTestFinished) {
  const bitRate = 300e3;
  const next = twoServices(bitRate, options);
  const socket = createSocket("udp4");
  const start = performance.now();
  let sent = 0;
  const timer = setInterval(() => {
    for (; 7 * 1504 * sent < (bitRate * (performance.now() - start)) / 1000; sent++)
      socket.send(concatenate(upTo(7).map(next)), port, "127.0.0.1");
  }, 20);
  onTestFinished(() => {
    clearInterval(timer);
    socket.close();
  });
}

async function firstCue(url) {
  const response = await open(`${url}/api/events`);
  let last;
  for await (const line of createInterface(response)) {
    if (last === "event: cue") return response.destroy() && JSON.parse(line.slice("data: ".length));
    last = line;
  }
}

describe("a service that dies", SIDE_BY_SIDE, () => {
  it("in a radio signal reaches the alarm, the webhook, the metric, the capture and the report", async ({
    onTestFinished,
  }) => {
    const source = (_, bitRate) =>
      twoServices(bitRate, { isLost: (pid, seconds) => isSport(pid) && seconds > 3 });
    const signal = new SimulatedSignal(
      { ...NARROW_S2, symbolRate: "250k", sampleRate: 500e3, duration: 20 },
      source,
    );
    write("dies.cs8", concatenate([...signal.blocks()]));
    const { received, webhook } = await webhookOf(onTestFinished);
    const tuners = [{ name: "Dish", input: "dies.cs8", sampleRate: "500k", standard: "dvb-s2", threads: 1 }];
    const syslog = await datagramsOf(onTestFinished);
    const manager = await datagramsOf(onTestFinished);
    const snmp = { url: manager.url, user: "noc", authPassword: "a long secret" };
    const capture = { beforeSeconds: 2, afterSeconds: 0.5, quotaBytes: "2M" };
    const alarms = { webhook, syslog: syslog.url, snmp, capture };
    const { call, get, until, stop } = await serve("dies", { tuners, alarms });

    const outage = {
      kind: "outage",
      severity: "critical",
      serviceId: 2,
      serviceName: "Sport",
      tuner: "Dish",
    };
    const [alarm] = await until("/api/alarms", [{ ...outage, captureFiles: expect.any(Array) }]);
    expect(alarm.text).toBe("Service 2 (Sport) is off the air. No video or audio came.");
    expect(alarm.raisedAt - alarm.startedAt).toBeGreaterThan(1);
    await eventually(() => expect(received).toMatchObject([{ event: "raised", alarm: outage }]));

    const told = [expect.stringContaining(alarm.text)];
    await eventually(() => expect([syslog.received, manager.received]).toEqual([told, told]));

    const { text: metrics } = await call("GET", "/metrics");
    expect(metrics).toMatch(/^settop_service_on_air\{.*service="News"\} 1$/m);
    expect(metrics).toMatch(/^settop_service_on_air\{.*service="Sport"\} 0$/m);

    const { services } = await get("/api/availability?tuner=Dish&from=-1h");
    const [news, sport] = [1, 2].map((id) => services.find((service) => service.id === id));
    expect(news).toMatchObject({ availability: 1, outages: [] });
    expect(sport.outages).toMatchObject([{ start: expect.closeTo(alarm.startedAt, 0), ongoing: true }]);
    expect(sport.onAirSeconds).toBeGreaterThan(0);
    expect(sport.offAirSeconds).toBeGreaterThan(1);

    expect(alarm.captureFiles.map((file) => file.split(".").at(-1))).toEqual([
      "ts",
      "sigmf-data",
      "sigmf-meta",
    ]);
    expect((await get("/api/captures"))[0].bytes / 2e6).toBeCloseTo(0.99, 1);
    const { faults } = analyse([(await call("GET", `/api/captures/${alarm.capture}.ts`)).bytes]);
    expect(faults.filter(({ kind }) => kind === "outage")).toMatchObject([{ serviceId: 2 }]);
    await stop();
  });

  it("on a UDP feed has one alarm through a restart, which clears when it is back", async ({
    onTestFinished,
  }) => {
    const port = await freePort();
    const { received, webhook } = await webhookOf(onTestFinished);
    const tuners = [{ name: "Feed", input: `udp://127.0.0.1:${port}` }];
    const config = { tuners, alarms: { webhook, clearSeconds: 1, raiseSeconds: 60 } };
    const first = await serve("feed", config);
    let isDead = false;
    const cueSeconds = upTo(200).map((n) => n + 1);
    feed(port, { isLost: (pid) => isDead && isSport(pid), cueSeconds }, onTestFinished);
    expect(await firstCue(first.url)).toMatchObject({
      tuner: "Feed",
      serviceName: "Sport",
      command: "splice_insert",
    });
    await first.until("/api/tuners/Feed", {
      reading: {
        services: [{ state: "on-air" }, { state: "on-air" }],
        network: { datagrams: expect.any(Number) },
      },
    });
    isDead = true;
    const ofSport = () => received.filter(({ alarm }) => alarm.serviceId === 2);
    await eventually(() => expect(ofSport()).toHaveLength(1));
    const [{ alarm }] = ofSport();
    await first.stop();

    const again = await serve("feed", config);
    // A PID_error is counted after 5 s, by when a false clear or a second alarm would have come.
    await again.until("/api/tuners/Feed", {
      reading: {
        services: [{ state: "on-air" }, { state: "outage", since: alarm.startedAt }],
        faults: expect.arrayContaining([expect.objectContaining({ kind: "PID_error" })]),
      },
    });
    expect(ofSport()).toHaveLength(1);
    const backAt = Date.now() / 1000;
    isDead = false;
    await eventually(() => expect(ofSport().map(({ event }) => event)).toEqual(["raised", "cleared"]));
    expect(ofSport()[1].alarm).toMatchObject({ id: alarm.id, startedAt: alarm.startedAt });
    expect(ofSport()[1].alarm.endedAt).toBeGreaterThan(backAt - 1);
    const eventIds = (await again.get("/api/history?tuner=Feed&series=cues")).map(({ data }) => data.eventId);
    expect([eventIds.length > 1, eventIds]).toEqual([true, [...new Set(eventIds)]]);
    await again.stop();
  });
});

it("a warning of a tuner's reaches the probe's log", SIDE_BY_SIDE, async () => {
  write("ffmpeg", '#!/bin/sh\n[ "$#" -lt 3 ]\n');
  chmodSync(path("ffmpeg"), 0o755);
  write("plain.ts", testStream("Plain"));
  const tuners = [{ name: "File", input: "plain.ts", content: true }];
  const { child, stop } = await serve("warned", { tuners }, { env: { PATH: path("") } });
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  await eventually(() => expect(log).toMatch(/"level":"warn".*"tuner":"File".*ffmpeg/));
  await stop();
});
