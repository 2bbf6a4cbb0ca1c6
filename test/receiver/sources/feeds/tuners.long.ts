import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { Random } from "../../../../common/random.js";
import { numberedPackets, numbersOf, upTo } from "../../../support/packets.js";
import { probes, SIDE_BY_SIDE } from "../../../support/probe.js";
import { freePort } from "../../../support/redis.js";
import {
  atLeast,
  buildPretendCard,
  freeUdpRange,
  pretendCard,
  receiving,
  sender,
  soon,
  tcpServer,
  ticking,
  udpSocket,
} from "../../../support/senders.js";

const { path, settop, read, json, serve } = probes();
const LIBRARY = path("pretend-dvb.so");
const DVB_C = 1;
const DVB_S2 = 6;
const DVB_T2 = 16;
const PSK_8 = 9;
const QAM_256 = 5;
/** As an editor on Windows saves it. */
const CHANNELS = `\uFEFF# Astra
[Das Erste HD]
\tDELIVERY_SYSTEM = DVBS2
\tFREQUENCY = 11493750
\tPOLARIZATION = HORIZONTAL
\tSYMBOL_RATE = 22000000
\tMODULATION = PSK/8
\tINNER_FEC = 2/3
\tROLLOFF = 35
\tVIDEO_PID = 5101
`.replaceAll("\n", "\r\n");

beforeAll(() => {
  buildPretendCard(LIBRARY);
  writeFileSync(path("channels.conf"), CHANNELS);
});

function expectUnbroken(stream) {
  const numbers = numbersOf(stream);
  expect(numbers.length).toBeGreaterThan(20);
  expect(numbers).toEqual(upTo(numbers.length).map((n) => numbers[0] + n));
}

describe("a DVB card, through dvbv5-zap", SIDE_BY_SIDE, () => {
  it.for([
    [
      "t2",
      "--standard dvb-t2 --frequency 474M --bandwidth 7 --stream 1",
      { system: DVB_T2, frequency: 474e6, bandwidth: 7e6, stream: 1 },
    ],
    [
      "c",
      "--standard dvb-c --frequency 346M --symbol-rate 6.9M --modulation 256qam",
      { system: DVB_C, symbolRate: 6.9e6, modulation: QAM_256 },
    ],
    [
      "s2",
      "--standard dvb-s2 --frequency 10729M --symbol-rate 22M --polarisation v",
      { system: DVB_S2, frequency: 979e3 },
    ],
    [
      "file",
      "--channel-file channels.conf --frequency 11494M",
      { system: DVB_S2, frequency: 1743750, modulation: PSK_8 },
    ],
  ])("is tuned, read and measured: %s", async ([name, flags, tuning], { onTestFinished }) => {
    const card = pretendCard(onTestFinished, path(name), LIBRARY);
    card.write(numberedPackets(300));
    const command = `receive dvb:0 ${flags} --duration 1 --ts ${name}.ts --report ${name}.json`;
    expect(await settop(command, { env: card.env })).toMatchObject({ status: 0 });
    expect(card.tunings()).toMatchObject([tuning]);
    expect(numbersOf(read(`${name}.ts`))).toEqual(upTo(300));
    const reading = { locked: true, strengthDbm: -47.5, cnrDb: 28.25, uncorrectedBlocks: 3, postBer: 25e-6 };
    expect(json(`${name}.json`).feed).toMatchObject({ protocol: "dvb", tuner: reading, minCnrDb: 28.25 });
    expect(() => process.kill(card.tunings()[0].pid, 0)).toThrow("ESRCH");
  });

  it("says that there is no such adapter", async ({ onTestFinished }) => {
    const { env } = pretendCard(onTestFinished, path("other"), LIBRARY);
    const { status, stderr } = await settop("receive dvb:7 --standard atsc --frequency 473M", { env });
    expect([status, stderr]).toEqual([
      1,
      "Cannot read dvb:7: dvbv5-zap failed: there is no such adapter in /dev/dvb.\n",
    ]);
  });

  it("is tuned by a probe, which outlasts a dead program, rubbish and an empty channel", async ({
    onTestFinished,
  }) => {
    const card = pretendCard(onTestFinished, path("probed"), LIBRARY);
    const packets = ticking(onTestFinished, card.write);
    const tuners = [{ name: "Card", input: "dvb:0", channelFile: "channels.conf" }];
    const { until, post, call, stop } = await serve("dvb", { tuners }, { env: card.env });
    const reads = (reading) => until("/api/tuners/Card", { reading });
    await reads({ state: "idle" });
    expect((await post("/api/tuners/Card/tune", { channelName: "Nothing" })).text).toContain(
      "It has Das Erste HD.",
    );
    await post("/api/tuners/Card/tune", { channelName: "das erste hd" });
    await reads({ state: "locked", feed: { frequencyHz: 11493.75e6, tuner: { cnrDb: 28.25 } } });
    expect((await call("GET", "/metrics")).text).toMatch(
      /^settop_tuner_cnr_decibels\{.*tuner="Card".*\} 28.25$/m,
    );
    process.kill(card.tunings().at(-1).pid, "SIGKILL");
    await reads({ state: "locked", feed: { reconnections: atLeast(1) } });
    packets.isOn = false;
    card.write(new Random(1).bytes(4000));
    await reads({
      state: "searching",
      problem: expect.stringMatching(/Packets have stopped|not a transport|No packets/),
    });
    await post("/api/tuners/Card/tune", { frequency: "666M", standard: "dvb-t" });
    await reads({
      state: "searching",
      problem: expect.stringContaining("The tuner has no lock"),
      feed: { tuner: { locked: false } },
    });
    await stop();
    expect(() => process.kill(card.tunings().at(-1).pid, 0)).toThrow("ESRCH");
  });
});

/** The example of the specification's clause 3.5.15, after an empty receiver report. */
function rtcp() {
  const text = "ver=1.0;src=1;tuner=1,240,1,7,12402,v,dvbs,,,,27500,34;pids=0,16,56,112,168,1709";
  return Buffer.concat([
    Buffer.from("80c900010000000180cc001700000001534553310000" + "0050", "hex"),
    Buffer.from(text),
  ]);
}

/** Answers as the specification's examples do. `onPlay` gets the client's RTP port. */
async function satipServer(onFinished, onPlay) {
  const server = { requests: [], refusal: undefined };
  let rtpPort;
  const onRequest = (socket, request) => {
    const [method, uri] = request.split(" ");
    server.requests.push(`${method} ${uri.replace(/^rtsp:..[^/]*/, "")}`);
    rtpPort = Number(/client_port=(\d+)/.exec(request)?.[1] ?? rtpPort);
    const rest = server.refusal
      ? `Content-Length: ${server.refusal.length}\r\n\r\n${server.refusal}`
      : "Session:12ab;timeout=1\r\ncom.ses.streamID:7\r\n\r\n";
    socket.write(
      `RTSP/1.0 ${server.refusal ? "503 Service Unavailable" : "200 OK"}\r\n${/CSeq: \d+/.exec(request)[0]}\r\n${rest}`,
    );
    if (method === "PLAY") onPlay(rtpPort);
  };
  const port = await tcpServer(onFinished, (socket) =>
    socket.on("data", (data) => onRequest(socket, data.toString())),
  );
  return Object.assign(server, { url: `satip://127.0.0.1:${port}` });
}

describe("a SAT>IP tuner", SIDE_BY_SIDE, () => {
  it("is kept alive and released, and outlasts rubbish, a stall and a busy server", async ({
    onTestFinished,
  }) => {
    const relay = await udpSocket(onTestFinished, await freeUdpRange());
    const socket = await udpSocket(onTestFinished);
    let client;
    const server = await satipServer(onTestFinished, (port) => {
      client = port;
      socket.send(rtcp(), port + 1, "127.0.0.1");
    });
    relay.on("message", (datagram) => client && socket.send(datagram, client, "127.0.0.1"));
    sender(
      onTestFinished,
      `ffmpeg -re -f lavfi -i sine -b:a 384k -f rtp_mpegts rtp://127.0.0.1:${relay.address().port}?localaddr=127.0.0.1`,
    );
    const options = {
      channelFile: path("channels.conf"),
      channelName: "Das Erste HD",
      satellite: 2,
      reconnect: 80,
    };
    const feed = await receiving(onTestFinished, server.url, options);
    await feed.more();
    await feed.until({ tuner: { locked: true, strengthPercent: 94, qualityPercent: 47 } });
    expect(server.requests.slice(0, 2)).toEqual([
      "SETUP /?src=2&freq=11493.75&pol=h&msys=dvbs2&mtype=8psk&ro=0.35&sr=22000&fec=23&pids=all",
      "PLAY /stream=7",
    ]);
    await soon(() => {
      for (const port of [client, client + 1]) socket.send(new Random(1).bytes(1000), port, "127.0.0.1");
      expect(feed.feed.discardedBytes).toBeGreaterThan(0);
    });
    await soon(() => expect(server.requests).toContain("OPTIONS /"));
    client = undefined;
    await feed.until({ reconnections: atLeast(1) });
    server.refusal = "No-More: frontends";
    await feed.until({ problem: expect.stringContaining("503 Service Unavailable (No-More: frontends)") });
    server.refusal = undefined;
    await feed.until({ reconnections: atLeast(2) });
    await feed.more();
    const { report } = await feed.stop();
    expect(report.analysis.services).toMatchObject([{ name: "Service01" }]);
    expect(server.requests.at(-1)).toBe("TEARDOWN /stream=7");
  });

  it("is tuned by a probe", async ({ onTestFinished }) => {
    const socket = await udpSocket(onTestFinished);
    const server = await satipServer(onTestFinished, (port) => socket.send(rtcp(), port + 1, "127.0.0.1"));
    const tuners = [{ name: "Box", input: server.url, standard: "dvb-t", frequency: "474M" }];
    const { until, post, stop } = await serve("satip", { tuners });
    const reads = (frequencyHz) =>
      until("/api/tuners/Box", { reading: { feed: { frequencyHz, tuner: { locked: true } } } });
    await reads(474e6);
    await post("/api/tuners/Box/tune", { frequency: "482M", standard: "dvb-t2" });
    await reads(482e6);
    const retune = server.requests.indexOf("SETUP /?freq=482&msys=dvbt2&bw=8&pids=all");
    expect(server.requests[retune - 1]).toBe("TEARDOWN /stream=7");
    await stop();
  });

  it("is told from a server that speaks something else", async ({ onTestFinished }) => {
    const port = await tcpServer(onTestFinished, (socket) =>
      socket.write("HTTP/1.1 400 Bad Request\r\n\r\n"),
    );
    const { failure } = await (
      await receiving(onTestFinished, `rtsp://127.0.0.1:${port}/?freq=474&msys=dvbt`)
    ).done;
    expect(failure.message).toMatch(/: its answer is not RTSP\.$/);
  });

  // No distribution packages it, so this runs only where it has been built.
  const hasMinisatip = !spawnSync("minisatip", ["--help"], { stdio: "ignore" }).error;
  it.runIf(hasMinisatip).for(["udp", "tcp"])(
    "is minisatip, over %s",
    async (transport, { onTestFinished }) => {
      const card = pretendCard(onTestFinished, path(transport), LIBRARY);
      const port = await freePort();
      const webPort = await freePort();
      const local = `-G -V 127.0.0.1 -U 127.0.0.1 -w 127.0.0.1:${webPort} -x ${webPort} -y ${port} -P ${await freeUdpRange()}`;
      const start = () =>
        sender(onTestFinished, `minisatip -f ${local} -z ${path(transport)}`, {
          env: { ...process.env, ...card.env },
        });
      const first = start();
      ticking(onTestFinished, card.write);
      const options = {
        standard: "dvb-s2",
        frequency: "10729M",
        symbolRate: "22M",
        polarisation: "v",
        reconnect: 80,
      };
      const feed = await receiving(
        onTestFinished,
        `satip://127.0.0.1:${port}?transport=${transport}`,
        options,
      );
      await feed.more(500);
      await feed.until({ tuner: { locked: true, strengthPercent: expect.any(Number) } });
      expect(card.tunings()).toMatchObject([{ system: DVB_S2, frequency: 979e3, symbolRate: 22e6 }]);
      expectUnbroken(feed.stream().subarray(-188 * 100));
      await first.stop();
      start();
      await feed.until({ reconnections: atLeast(1) });
      await feed.more();
    },
  );
});
