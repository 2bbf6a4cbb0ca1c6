import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { Random } from "../../../../common/random.js";
import { numberedPackets, numbersOf, upTo } from "../../../support/packets.js";
import { open, probes, SIDE_BY_SIDE } from "../../../support/probe.js";
import { freePort } from "../../../support/redis.js";
import { atLeast, receiving, sender, soon, tcpServer, ticking } from "../../../support/senders.js";
import { ffmpegStream } from "../../../support/timing.js";

const HEAD = "HTTP/1.0 200 OK\r\nContent-Type: video/mpeg\r\n\r\n";
const PASSWORD = "p@ss/word";
const ACCOUNT = `ann:${encodeURIComponent(PASSWORD)}`;
const { path, settop, read, serve } = probes();
const ffmpeg = (words) => execFileSync("ffmpeg", `-v error ${words}`.split(" "), { cwd: path("site") });
let plain, secure;

beforeAll(async () => {
  mkdirSync(path("site"));
  writeFileSync(
    path("site/a.ts"),
    ffmpegStream({ seconds: 6, services: 1, bitRate: 800_000, more: "-g 25" }),
  );
  ffmpeg("-i a.ts -c copy -f hls -hls_time 1 -hls_list_size 0 -master_pl_name master.m3u8 vod.m3u8");
  ffmpeg("-i a.ts -c:v mpeg4 -c:a aac -f hls -hls_time 2 -hls_list_size 0 -hls_segment_type fmp4 mp4.m3u8");
  const certificate =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -days 1";
  execFileSync("openssl", `${certificate} -subj /CN=a -addext subjectAltName=IP:127.0.0.1`.split(" "), {
    cwd: path(""),
    stdio: "ignore",
  });
  const ports = [await freePort(), await freePort()];
  [plain, secure] = [`http://${ACCOUNT}@127.0.0.1:${ports[0]}`, `https://${ACCOUNT}@127.0.0.1:${ports[1]}`];
  writeFileSync(path("users"), `ann:{PLAIN}${PASSWORD}\n`);
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (name) => `${name}_temp_path ${name};`,
  );
  const site = `listen 127.0.0.1:${ports[0]}; listen 127.0.0.1:${ports[1]} ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem;
    root site; auth_basic tv; auth_basic_user_file users; location /moved { return 302 /a.ts; }`;
  const http = `access_log off; ${temporary.join(" ")} server { ${site} }`;
  writeFileSync(path("nginx.conf"), `daemon off; master_process off; pid pid; events {} http { ${http} }`);
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
  const nginx = sender(() => {}, `nginx -p ${path("")} -c nginx.conf -e error.log`, { env });
  await soon(async () => (await open(`http://127.0.0.1:${ports[0]}`)).destroy());
  return () => nginx.stop();
});

describe("a stream over HTTP", SIDE_BY_SIDE, () => {
  it("comes whole from nginx, by HTTPS with a password, if the certificate is trusted", async () => {
    const command = `receive ${secure}/moved?ticket=t0ken --ts a.ts --report a.json`;
    const refused = await settop(command);
    expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining("NODE_EXTRA_CA_CERTS") });
    const { status, stderr } = await settop(command, { env: { NODE_EXTRA_CA_CERTS: path("cert.pem") } });
    expect([status, read("a.ts").equals(read("site/a.ts"))]).toEqual([0, true]);
    expect(stderr).toMatch(/Feed https:\/\/\*\*\*@127.0.0.1:\d+\/moved\?ticket=\*\*\*: no gap/);
    expect(refused.stderr + stderr + read("a.json")).not.toMatch(/word|t0ken/);
  });

  it("keeps its password when it is typed in place of a command", async () => {
    expect((await settop(`${plain}/a.ts`)).stderr).toContain("unknown command 'http://***@127.0.0.1");
  });

  it("is analysed for as long as was asked, with no password on the page", async () => {
    const { stdout } = await settop(`analyze ${plain}/a.ts --duration 2 --json --html a.html`);
    expect(JSON.parse(stdout)).toMatchObject({
      continuityErrors: 0,
      feed: { protocol: "http", gaps: 0 },
    });
    expect(JSON.parse(stdout).seconds).toBeLessThan(4);
    expect(read("a.html").toString()).not.toContain("%40ss");
  });

  it("outlasts an ffmpeg that hangs, and then another in its place", async ({ onTestFinished }) => {
    const url = `http://127.0.0.1:${await freePort()}/live`;
    const start = () =>
      sender(
        onTestFinished,
        `ffmpeg -re -stream_loop -1 -i ${path("site/a.ts")} -c copy -f mpegts -listen 1 ${url}`,
      );
    const first = start();
    const feed = await receiving(onTestFinished, url, { reconnect: 80 });
    await feed.more(200);
    first.child.kill("SIGSTOP");
    await feed.until({ problem: expect.stringContaining("Packets have stopped coming") });
    await first.stop();
    start();
    await feed.until({ reconnections: atLeast(1) });
    await feed.more(300);
    const { report } = await feed.stop();
    expect(report.feed.gapSeconds).toBeGreaterThanOrEqual(2);
    expect(report.analysis.faults).toContainEqual(expect.objectContaining({ kind: "input-lost" }));
  });

  it("keeps only whole packets of a sender that stops, sends rubbish and stalls", async ({
    onTestFinished,
  }) => {
    const part = (n) => Buffer.from(numberedPackets(900).subarray(188 * 300 * n, 188 * 300 * (n + 1)));
    const cutPacket = part(0).subarray(0, 100);
    const turns = [
      (socket) => socket.end(Buffer.concat([Buffer.from(HEAD), part(0), cutPacket])),
      (socket) => socket.end(new Random(1).bytes(5000)),
      (socket) => socket.write(Buffer.concat([Buffer.from(HEAD), new Random(2).bytes(1.2e6)])),
      (socket) =>
        socket.write(Buffer.concat([Buffer.from(HEAD), cutPacket.subarray(12), part(1), cutPacket])),
    ];
    const port = await tcpServer(onTestFinished, (socket, count) =>
      socket.once("data", () =>
        (turns[count - 1] ?? (() => socket.write(Buffer.concat([Buffer.from(HEAD), part(2)]))))(socket),
      ),
    );
    const feed = await receiving(onTestFinished, `http://127.0.0.1:${port}/`);
    await soon(() => expect(feed.packets).toBeGreaterThan(885));
    await feed.stop();
    expect(numbersOf(feed.stream()).slice(0, 900)).toEqual(upTo(900));
    expect(feed.warnings.slice(0, 2)).toEqual([
      expect.stringContaining("closed the connection"),
      expect.stringContaining("is back"),
    ]);
  });

  it("is tuned by a probe that started before the tuner, and shows no password", async ({
    onTestFinished,
  }) => {
    const requests = [];
    let isBusy = true;
    const port = await tcpServer(onTestFinished, (socket) =>
      socket.once("data", (request) => {
        requests.push(request.toString().split(" ")[1]);
        if (isBusy)
          return socket.end(
            "HTTP/1.1 503 Service Unavailable\r\nX-HDHomeRun-Error: 805 All Tuners In Use\r\n\r\n",
          );
        socket.write(HEAD);
        ticking(onTestFinished, (bytes) => socket.write(bytes));
      }),
    );
    const tuners = [{ name: "Box", input: { env: "BOX" }, frequency: "474M" }];
    const env = { BOX: `http://${ACCOUNT}@127.0.0.1:${port}/auto/ch{frequency}` };
    const { until, post, call, stop } = await serve("box", { tuners }, { env });
    await until("/api/tuners/Box", {
      reading: { state: "searching", problem: expect.stringContaining("805 All Tuners In Use") },
    });
    const shown = await Promise.all(
      ["/api/tuners", "/healthz", "/api/alarms", "/metrics"].map((route) => call("GET", route)),
    );
    isBusy = false;
    await until("/api/tuners/Box", { reading: { state: "locked", feed: { frequencyHz: 474e6 } } });
    await post("/api/tuners/Box/tune", { frequency: "482M" });
    await until("/api/tuners/Box", { reading: { state: "locked", feed: { frequencyHz: 482e6 } } });
    expect([...new Set(requests)]).toEqual(["/auto/ch474000000", "/auto/ch482000000"]);
    const { stdout, stderr } = await stop();
    expect(stdout + stderr + shown.map(({ text }) => text)).not.toMatch(/%40ss|p@ss/);
  });
});

describe("HLS from ffmpeg and nginx", SIDE_BY_SIDE, () => {
  it("gives the segments' own packets", async ({ onTestFinished }) => {
    const feed = await receiving(onTestFinished, `${plain}/master.m3u8`);
    expect((await feed.done).report.feed).toMatchObject({ protocol: "hls", gaps: 0, discardedBytes: 0 });
    const names = readFileSync(path("site/vod.m3u8"), "utf8").match(/^vod.*ts$/gm);
    expect(feed.stream().equals(Buffer.concat(names.map((name) => read(`site/${name}`))))).toBe(true);
  });

  it("is not held to a broadcast's repetition of tables", async ({ onTestFinished }) => {
    const { analysis } = (await (await receiving(onTestFinished, `${plain}/vod.m3u8`)).done).report;
    expect(analysis.faults.filter(({ kind }) => /^(PAT|PMT|SDT|EIT)_/.test(kind))).toEqual([]);
    expect(analysis.notMeasured).toContainEqual({
      what: "PAT_error_2, PMT_error_2",
      cause: "HLS needs these tables only once in a segment",
    });
  });

  it("goes through ffmpeg if it is in MP4, and says so", async ({ onTestFinished }) => {
    const { report, failure } = await (await receiving(onTestFinished, `${plain}/mp4.m3u8`)).done;
    expect([failure, report.feed.remultiplexed, report.analysis.services[0].pids.length]).toEqual([
      undefined,
      true,
      2,
    ]);
    expect(report.analysis.seconds).toBeGreaterThan(5);
  });

  it("follows a live playlist through a stall, a missing segment and rubbish, and repeats nothing", async ({
    onTestFinished,
  }) => {
    const publish = (text) => {
      writeFileSync(path("site/next"), text);
      renameSync(path("site/next"), path("site/live.m3u8"));
    };
    const list = (first, end) =>
      publish(
        `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXT-X-MEDIA-SEQUENCE:${first}\n${upTo(end - first)
          .map((n) => `#EXTINF:0.3,\nlive${first + n}.ts\n`)
          .join("")}`,
      );
    const kept = [2, 3, 4, 7, 9, 10];
    for (const n of kept)
      writeFileSync(path(`site/live${n}.ts`), numberedPackets(1100).subarray(18800 * n, 18800 * (n + 1)));
    list(0, 5);
    const feed = await receiving(onTestFinished, `${plain}/live.m3u8`);
    await feed.until({ problem: expect.stringContaining("Packets have stopped coming") });
    list(7, 10);
    await soon(() => expect(feed.packets).toBeGreaterThan(480));
    publish("<html>Sorry, something went wrong</html>");
    await feed.until({ problem: expect.stringMatching(/not an HLS playlist|a web page/) });
    list(7, 11);
    await soon(() => expect(feed.packets).toBeGreaterThan(580));
    expect(feed.warnings).toEqual(
      expect.arrayContaining([
        "2 segments left the playlist unread.",
        expect.stringMatching(/^Segment 8 is missing.*404/),
      ]),
    );
    const numbers = numbersOf(feed.stream());
    expect(numbers).toEqual(kept.flatMap((n) => upTo(100).map((i) => 100 * n + i)).slice(0, numbers.length));
  });
});
