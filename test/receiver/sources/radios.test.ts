import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { afterEach, describe, expect, it, vi } from "vitest";
import { readAt } from "../../../receiver/sources/bytes.js";
import { openInput } from "../../../receiver/sources/input.js";
import { workspace } from "../../support/cli.js";

const { path, start, settop, json } = workspace();
const read = async (url, options, count = Infinity) =>
  readAt((await openInput(url, options)).source, 0, count);
afterEach(() => vi.unstubAllEnvs());

describe("rtl_tcp", () => {
  async function serve(answer) {
    const server = createServer((socket) =>
      socket.on("error", () => {}).once("data", (data) => answer(socket, data)),
    );
    await once(server.listen(0, "127.0.0.1"), "listening");
    return { server, url: `rtl_tcp://127.0.0.1:${server.address().port}` };
  }

  it("tunes the radio, again after a break, and keeps I and Q in their places", async () => {
    const received = [];
    const { server, url } = await serve((socket, commands) => {
      received.push(commands.toString("hex").match(/.{10}/g));
      socket.write("RTL0....");
      setTimeout(() => socket.end("....IQIQI"), 20);
    });
    const bytes = await read(
      url,
      { frequency: "10.5G", lnb: "universal", gain: 49.6, ppm: -2, biasTee: true },
      8,
    );
    server.close();
    const commands = ["05fffffffe", "012cb41780", "0300000001", "04000001f0", "0e00000001", "0200249f00"];
    expect([bytes.toString(), received]).toEqual(["IQIQIQIQ", [commands, commands]]);
  });

  it("says when there is another server, or none", async () => {
    const { server, url } = await serve((socket) => socket.end("HTTP/1.1 400 Bad Request"));
    await expect(read(url, { frequency: 1e8 })).rejects.toThrow("is not an rtl_tcp server");
    await new Promise((done) => server.close(done));
    await expect(read(url, { frequency: 1e8 })).rejects.toThrow("connection refused");
  });

  it("is served by settop generate, at the rate asked for", async () => {
    const { child, done } = start(
      "generate rtl_tcp://127.0.0.1:0 --standard dvb-s2 --modcod qpsk-1/2 --symbol-rate 500k --offset 20k --snr 9",
    );
    const [url] = /rtl_tcp:\S+/.exec(await once(child.stderr, "data"));
    await settop(
      `receive ${url} --frequency 3900M --lnb 5150M --sample-rate 1M --duration 0.4 --report radio.json`,
    );
    child.kill("SIGINT");
    expect([json("radio.json").mode, (await done).status]).toEqual(["QPSK 1/2", 0]);
    expect(json("radio.json").frequencyHz).toBeCloseTo(3899.98e6, -2);
  });
});

describe("a radio's own program", () => {
  function install(program, script) {
    writeFileSync(path(program), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    vi.stubEnv("PATH", path(""));
  }

  it.each([
    [
      "hackrf:a1",
      "hackrf_transfer",
      { gain: 51, biasTee: true },
      "-r - -f 474000000 -s 10000000 -l 24 -g 26 -p 1 -d a1",
    ],
    ["airspy:", "airspy_rx", { gain: 14, biasTee: true }, "-r - -f 474 -a 10000000 -t 2 -g 14 -b 1"],
    ["rtlsdr://1", "rtl_sdr", { ppm: 10, gain: 28 }, "-f 473995260 -s 2400000 -g 28 -d 1 -"],
    [
      "soapy:driver=lime;$x",
      "rx_sdr",
      { sampleRate: "8M" },
      "-f 474000000 -s 8000000 -F CS16 -d driver=lime;$x -",
    ],
  ])("runs %s", async (url, program, options, expected) => {
    install(program, 'printf %s "$*"');
    expect((await read(url, { frequency: "474M", ...options })).toString()).toBe(expected);
  });

  it("is stopped when enough has been read", async () => {
    install("rtl_sdr", "printf %10d $$; while :; do printf x; done");
    const id = Number(await read("rtlsdr:", { frequency: 1e8 }, 10));
    expect(() => process.kill(id, 0)).toThrow("ESRCH");
  });

  it.each([
    ["hackrf:", {}, "needs a frequency"],
    ["hackrf:", { frequency: 11e9 }, "1 MHz to 6 GHz, not 11 GHz"],
    ["rtlsdr:", { frequency: 1e8, sampleRate: 5e5 }, "a sample rate of"],
    ["rtlsdr:", { frequency: 1e8, biasTee: true }, "rtl_biast"],
    ["airspy:", { frequency: 1e8 }, "airspy_rx was not found. Install airspy"],
    ["rtlsdr:", { frequency: 1e8 }, "rtl_sdr failed: No supported devices found."],
    ["a.cu8", { gain: 3 }, "--gain is only for a radio"],
  ])("answers %s %j plainly", async (url, options, message) => {
    install("rtl_sdr", "echo No supported devices found. >&2; exit 1");
    vi.stubEnv("PATH", url === "airspy:" ? path("nothing") : path(""));
    await expect(read(url, options)).rejects.toThrow(message);
  });
});
