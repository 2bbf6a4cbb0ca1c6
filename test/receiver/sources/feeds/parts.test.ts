import { createServer } from "node:http";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { concatenate } from "../../../../common/bits/packing.js";
import { SettopError } from "../../../../common/failure.js";
import { resolveInputs } from "../../../../control/config/inputs.js";
import { shownAddress, withoutSecrets } from "../../../../receiver/shown-address.js";
import { parseChannelFile } from "../../../../receiver/sources/feeds/channel-file.js";
import { zapReading } from "../../../../receiver/sources/feeds/dvb-syntax.js";
import { parsePlaylist } from "../../../../receiver/sources/feeds/hls-playlist.js";
import { authorization } from "../../../../receiver/sources/feeds/http-auth.js";
import { PacketGate } from "../../../../receiver/sources/feeds/packet-gate.js";
import { RtspReader } from "../../../../receiver/sources/feeds/rtsp-messages.js";
import { satipReading } from "../../../../receiver/sources/feeds/satip-syntax.js";
import { openInput } from "../../../../receiver/sources/input.js";
import { cut, hex, numberedPackets } from "../../../support/packets.js";
import { receiving, tcpServer } from "../../../support/senders.js";

describe("an address", () => {
  it.each([
    [
      "http://ann:s3cret@box:9981/stream/channelid/7?profile=pass&ticket=s3cret",
      "http://***@box:9981/stream/channelid/7?profile=pass&ticket=***",
    ],
    ["https://ann:s3@c/r?et@box/a.m3u8?s3cret", "https://***@box/a.m3u8?***"],
    ["http://box/live/ann/s3cret/12.ts", "http://box/live/***/12.ts"],
    ["http://box/a?mail=ann@x.test&key=s3cret", "http://box/a?mail=***&key=***"],
    [
      "srt://box:9000?latency=200&streamid=#!::u=ann,p=s3cret&passphrase=s3#cr@t",
      "srt://box:9000?latency=200&streamid=***&passphrase=***",
    ],
    ["http://12345678@box/a", "http://***@box/a"],
    ["udp://192.0.2.9@232.1.1.1:5000", "udp://192.0.2.9@232.1.1.1:5000"],
    ["rist://@:5000?secret=s3cret", "rist://@:5000?secret=***"],
    ["http://box:40772/api/channels/GR/27/stream", "http://box:40772/api/channels/GR/27/stream"],
  ])("is shown without its secrets: %s", (address, shown) => {
    expect(shownAddress(address)).toBe(shown);
  });

  it("has its secrets taken out of a program's words", () => {
    const words = "Bad key p@ss for 'http://cdn/1.ts?sig=abcdef'.";
    expect(withoutSecrets(words, "http://ann:p%40ss@box/")).toBe(
      "Bad key *** for 'http://cdn/1.ts?sig=***'.",
    );
  });

  it.each([
    ["htp://ann:s3cret@box/", {}, "htp://***@box/ is not a kind of address"],
    ["http://ann:s3/cret@box/", {}, "write / as %2F"],
    ["http://box/live", { frequency: "474M" }, "cannot be tuned. Write {frequency}"],
    ["http://box/ch{frequency}", {}, "Give it, as in --frequency"],
    [
      "satip://box",
      { frequency: "11G", standard: "dvb-s2" },
      "needs --polarisation and --symbol-rate, or pol and sr",
    ],
    ["rtsp://camera/main", {}, "only from SAT>IP tuners"],
    ["srt://box:1?passphrase=short", {}, "10 to 79 characters"],
    ["rist://box:1?profile=best", {}, "one of simple, main"],
    ["dvb:0", { frequency: "346M", standard: "dvb-c" }, "needs --symbol-rate"],
    ["dvb:0", { frequency: "474M", standard: "docsis31" }, "cannot be set to docsis31"],
    ["udp://192.0.2.9@192.0.2.1:5000", {}, "needs a multicast group"],
    ["a.ts", { polarisation: "h" }, "only for a network tuner"],
  ])("is refused before anything connects: %s", async (url, options, words) => {
    await expect(openInput(url, options)).rejects.toMatchObject({
      kind: "usage",
      message: expect.stringContaining(words),
    });
  });

  it.each([
    ["ann:s3cret@box/live", "Cannot read ***@box/live:"],
    ["http:/ann:s3@cret@box/live", "Cannot read http:/***@box/live:"],
    ["srt:box:9000?passphrase=s3cret&latency=9", "Cannot read srt:box:9000?passphrase=***&latency=9:"],
    ["rtl_tcp://ann:s3cret@box", '"***@box" is not an address'],
  ])("keeps its secret when it is mistyped: %s", async (url, words) => {
    await expect(openInput(url, { frequency: "1G" })).rejects.toThrow(words);
  });

  it("in a config does not try for FEC on another channel's port", () => {
    const tuners = [5000, 5002].map((port) => ({
      base: { input: `udp://:${port}`, flags: {} },
      channels: [],
    }));
    resolveInputs(tuners, "/");
    expect(tuners.map(({ base }) => base.flags.rtpFec)).toEqual(["off", undefined]);
  });
});

describe("HTTP", () => {
  it.each([
    ["MD5", "8ca523f5e9506fed4657c9700eebdbec"],
    ["SHA-256", "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"],
  ])("answers the Digest challenge of RFC 7616 clause 3.9.1, with %s", (algorithm, response) => {
    const challenge = `Basic realm="x", Digest realm="http-auth@example.org", qop="auth, auth-int", algorithm=${algorithm},
      nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v"`;
    const credentials = { user: "Mufasa", password: "Circle of Life" };
    const request = { method: "GET", uri: "/dir/index.html" };
    expect(
      authorization(challenge, credentials, request, "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ"),
    ).toContain(`response="${response}"`);
  });

  it("gives no password to a server that it is redirected to", async ({ onTestFinished }) => {
    const given = [];
    const asking = createServer(({ headers }, response) => {
      given.push(headers.authorization);
      response.writeHead(401, { "www-authenticate": "Basic" }).end();
    });
    const location = `http://127.0.0.1:${await tcpServer(onTestFinished, undefined, asking)}/`;
    const port = await tcpServer(
      onTestFinished,
      undefined,
      createServer((_, response) => response.writeHead(302, { location }).end()),
    );
    const { failure } = await (await receiving(onTestFinished, `http://ann:s3cret@127.0.0.1:${port}/`)).done;
    expect([given, failure.message]).toEqual([
      [undefined],
      expect.stringContaining("401 Unauthorized. Check the user"),
    ]);
  });

  const packets = Buffer.from(numberedPackets(20)).toString("latin1");
  it.for([
    ["200 OK\r\n\r\n<!DOCTYPE html><p>Sign in</p>", "it sends a web page, which is not a transport stream"],
    ["200 OK\r\n\r\n#EXTM3U\n#EXTINF:-1,One\n/1\n", "a list of channels"],
    [
      "200 OK\r\n\r\n#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXT-X-KEY:METHOD=AES-128\n",
      "settop does not decrypt",
    ],
    ["302 Found\r\nLocation: /\r\n\r\n", "redirects more than 5 times"],
    ["302 Found\r\nLocation: file:///a.ts\r\n\r\n", "not HTTP"],
    [`200 OK\r\nContent-Length: 9400\r\n\r\n${packets}`, "cut. What was read of it is incomplete"],
  ])("names what is wrong with an answer: %#", async ([answer, words], { onTestFinished }) => {
    const port = await tcpServer(onTestFinished, (socket) =>
      socket.once("data", () => socket.end(`HTTP/1.0 ${answer}`, "latin1")),
    );
    const { failure } = await (await receiving(onTestFinished, `http://127.0.0.1:${port}/`)).done;
    expect(failure).toMatchObject({ kind: "io", message: expect.stringContaining(words) });
  });

  it("ends with its sender, or gives up on it, if it is told to", async ({ onTestFinished }) => {
    const once = (socket, count) =>
      socket.once("data", () => socket.end(count > 2 ? "" : `HTTP/1.0 200 OK\r\n\r\n${packets}`, "latin1"));
    const url = `http://127.0.0.1:${await tcpServer(onTestFinished, once)}/`;
    expect(await (await receiving(onTestFinished, url, { reconnect: 0 })).done).toMatchObject({
      failure: undefined,
      report: { packets: 20 },
    });
    const { failure, report } = await (await receiving(onTestFinished, url, { reconnect: 0.1 })).done;
    expect([failure.message, report.packets, report.feed.gaps]).toEqual([
      expect.stringMatching(/^Gave up after 0.1 s/),
      20,
      1,
    ]);
  });
});

describe("what comes from outside", () => {
  /** The text with a few of its characters replaced. */
  const damaged = (text) =>
    fc
      .array(fc.tuple(fc.nat(text.length - 1), fc.constantFrom(...'\n\r$#-9e.,="[\0é', "", "99999999999")), {
        maxLength: 6,
      })
      .map((changes) => changes.reduce((parts, [at, part]) => parts.with(at, part), [...text]).join(""));
  const expectFinite = (values) =>
    expect(values.filter((value) => typeof value === "number" && !Number.isFinite(value))).toEqual([]);

  it("passes the gate as whole packets, wherever it starts, ends and is cut", () => {
    const stream = numberedPackets(30);
    const sizes = fc.array(fc.integer({ min: 50, max: 3000 }), { minLength: 1 });
    const property = fc.property(fc.nat(187), fc.nat(187), sizes, (start, lacking, pieces) => {
      let discarded = 0;
      const gate = new PacketGate((bytes) => (discarded += bytes));
      const sent = stream.subarray(start, stream.length - lacking);
      const passed = concatenate([...cut(sent, pieces).map((piece) => gate.push(piece)), gate.flush()]);
      expect(hex(passed)).toBe(hex(stream.subarray(start && 188, lacking ? -188 : undefined)));
      expect(passed.length + discarded).toBe(sent.length);
    });
    fc.assert(property);
  });

  it("passes the gate at once, and after a silence only when new packets come", () => {
    const stream = numberedPackets(60);
    const parts = [stream.subarray(0, 30 * 188 + 100), new Uint8Array(3000), stream.subarray(31 * 188)];
    const gate = new PacketGate(() => {});
    const before = gate.push(parts[0]);
    expect(before).toHaveLength(30 * 188);
    gate.noteSilence();
    expect(gate.push(parts[1])).toHaveLength(0);
    expect(hex(concatenate([before, gate.push(parts[2])]))).toBe(hex(concatenate(parts)));
  });

  it("is read as RTSP the same way however it is cut, or refused", () => {
    const text =
      "RTSP/1.0 200 OK\r\nCSeq: 1\r\nContent-Length: 2\r\n\r\nhi$\x01\0\x03abcRTSP/1.0 454 No\r\n\r\n";
    const read = (sent, size) => {
      const reader = new RtspReader();
      try {
        return cut(Buffer.from(sent, "latin1"), [size]).flatMap((piece) => [...reader.push(piece)]);
      } catch (error) {
        return expect(error).toBeInstanceOf(SettopError) && undefined;
      }
    };
    expect(read(text, 5)).toMatchObject([{ status: 200, body: "hi" }, { channel: 1 }, { status: 454 }]);
    fc.assert(fc.property(damaged(text), (sent) => void expect(read(sent, 3)).toEqual(read(sent, 1000))));
  });

  it("gives finite figures as a playlist, a channel file or a reading", () => {
    const playlist =
      '#EXTM3U\n#EXT-X-TARGETDURATION:6\n#EXT-X-MEDIA-SEQUENCE:7\n#EXTINF:5.9,\na.ts\n#EXT-X-STREAM-INF:BANDWIDTH=1,AUDIO="a"\nb\n';
    const channels = "[One]\nDELIVERY_SYSTEM = DVBT\nFREQUENCY = 474000000\n";
    const zap = "Lock   (0x1f) Signal= 75.00% C/N= 31.20dB UCB= 3 postBER= 12.5x10^-6";
    const rtcp = "\x80\xcc\0\x09\0\0\0\0SES1\0\0\0\x16ver=1.0;tuner=1,9,1,7,";
    expect(satipReading(Buffer.from(rtcp, "latin1"))).toMatchObject({ locked: true });
    const property = fc.property(
      ...[playlist, channels, zap, rtcp].map(damaged),
      (list, file, line, report) => {
        const { segments, variants, targetSeconds } = parsePlaylist(list);
        const readings = [zapReading(line) ?? {}, satipReading(Buffer.from(report, "latin1")) ?? {}];
        expectFinite([targetSeconds, ...[...segments, ...variants, ...readings].flatMap(Object.values)]);
        for (const { properties } of parseChannelFile(file))
          expect(Number(properties.FREQUENCY)).toBeGreaterThan(0);
      },
    );
    fc.assert(property);
  });
});
