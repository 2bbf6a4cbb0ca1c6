import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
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
      // The first 0.14 s are left out, and after a retune 0.3 s.
      const settling = "xx".repeat(received.length === 1 ? 336e3 : 720e3);
      socket.write("RTL0....");
      setTimeout(() => socket.end(`....${settling}IQIQI`), 20);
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

  // Debian has no rx_sdr, so its arguments are checked here. real-programs.long.ts runs the others.
  it.each([
    ["rtlsdr://1", { ppm: 10, gain: 28 }, "-f 473995260 -s 2400000 -g 28 -d 1 -"],
    ["soapy:driver=lime;$x", { sampleRate: "8M" }, "-f 474000000 -s 8000000 -F CS16 -d driver=lime;$x -"],
    [
      "soapy:driver=hackrf, antenna = TX/RX,channel=1,gain.LNA=8,gain.VGA=0,setting.a=b,serial=7",
      { biasTee: true },
      "-f 474000000 -s 2400000 -F CS16 -g LNA=8,VGA=0 -a TX/RX -c 1 -t bias_tx=true,a=b -d driver=hackrf,serial=7 -",
    ],
    ["soapy:", { gain: 0 }, "-f 474000000 -s 2400000 -F CS16 -g 0 -"],
  ])("runs %s", async (url, options, expected) => {
    for (const program of ["rtl_sdr", "rx_sdr"]) install(program, 'echo "$*"');
    expect((await read(url, { frequency: "474M", ...options }, expected.length + 1)).toString()).toBe(
      `${expected}\n`,
    );
  });

  it("is run again to switch off a bias tee that outlasts it", async () => {
    install("rx_sdr", `echo "$8" >>${path("runs")}; echo samples`);
    await read("soapy:", { frequency: 1e8, biasTee: true }, 4);
    expect(readFileSync(path("runs"), "utf8")).toBe("biastee=true\nbiastee=false\n");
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
    ["soapy:", { frequency: 5e9 }, "rx_sdr takes a frequency of"],
    ["soapy:gain.LNA=8", { frequency: 1e8, gain: 3 }, "not both"],
    ["soapy:channel=a", { frequency: 1e8 }, "takes a number"],
    ["soapy:antenna=X", { frequency: 1e8 }, "refused the antenna"],
    ["a.cu8", { gain: 3 }, "--gain is only for a radio"],
  ])("answers %s %j plainly", async (url, options, message) => {
    install("rtl_sdr", "echo No supported devices found. >&2; exit 1");
    install("rx_sdr", "printf 'Failed to set antenna' >&2; echo samples");
    vi.stubEnv("PATH", url === "airspy:" ? path("nothing") : path(""));
    await expect(read(url, options)).rejects.toThrow(message);
  });
});
