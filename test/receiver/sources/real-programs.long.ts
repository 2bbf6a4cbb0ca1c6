// Debian's builds of the radios' programs, over the pretend device of test/support/pretend-radio.c.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { afterEach, beforeAll, beforeEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { readAt } from "../../../receiver/sources/bytes.js";
import { openInput } from "../../../receiver/sources/input.js";
import { workspace } from "../../support/cli.js";
import { freePort } from "../../support/redis.js";

const { path, start } = workspace();
const SOURCE = fileURLToPath(new URL("../../support/pretend-radio.c", import.meta.url));
const PATIENT = { timeout: 60_000 };

beforeAll(() => void execFileSync("cc", ["-shared", "-fPIC", "-pthread", "-o", path("pretend.so"), SOURCE]));
beforeEach(() => {
  writeFileSync(path("log"), "");
  vi.stubEnv("LD_PRELOAD", path("pretend.so")).stubEnv("PRETEND_LOG", path("log"));
});
afterEach(() => vi.unstubAllEnvs());

const log = () => readFileSync(path("log"), "utf8").trim().split("\n");
const last = (setting) => log().findLast((line) => line.startsWith(`${setting} `));

async function read(url, options = {}, count = 1e6) {
  const { source } = await openInput(url, { frequency: "474M", ...options });
  return readAt(source, 0, count);
}

/** The pretend device's bytes are its frequency in MHz. */
const expectOnly = (bytes, mhz) => expect([...new Set(bytes)]).toEqual([mhz % 256]);

describe("a radio's program", () => {
  it.each([
    [
      "hackrf:",
      { gain: 51, biasTee: true },
      ["rate 10000000", "filter 8000000", "lna 24", "vga 26", "bias 1"],
    ],
    ["hackrf:", { gain: 0, sampleRate: "8M" }, ["filter 8000000", "lna 0", "vga 0"]],
    ["hackrf:", { sampleRate: "20M" }, ["filter 20000000", "lna 8", "vga 20"]],
    ["airspy:00000000000000aB", { gain: 0, biasTee: true }, ["serial 171", "gain 0", "bias 1"]],
    ["airspy:", {}, ["rate 10000000", "lna 1", "mixer 5", "vga 5"]],
    ["rtlsdr:", { gain: 0 }, ["rate 2400000", "manual 1", "gain 0"]],
    ["rtlsdr:", {}, ["manual 0"]],
  ])(
    "sets %s %j, gives only tuned samples, and leaves it closed and unpowered",
    async (url, options, settings) => {
      expectOnly(await read(url, options), 474);
      expect(log()).toEqual(expect.arrayContaining(["frequency 474000000", ...settings]));
      expect(log().at(-1)).toBe("close 1");
      expect(last("bias")).not.toBe("bias 1");
    },
  );

  it.each(["hackrf:", "airspy:"])("closes %s when its reading is aborted", async (url) => {
    const { source } = await openInput(url, { frequency: "474M" });
    const stop = new AbortController();
    for await (const block of source.blocks(stop.signal)) if (block.length > 0) stop.abort();
    expect(log().at(-1)).toBe("close 1");
  });

  it.each([
    ["hackrf:", "SIGINT"],
    ["hackrf:", "SIGKILL"],
    ["airspy:", "SIGKILL"],
  ])("closes %s when settop gets %s", async (url, signal) => {
    const { child, done } = start(
      `receive ${url} --frequency 474M --sample-rate 2.5M --standard dvb-s2 --threads 1`,
    );
    await vi.waitFor(() => expect(last("vga")).toBeDefined(), PATIENT);
    child.kill(signal);
    await done;
    await vi.waitFor(() => expect(log().at(-1)).toBe("close 1"), PATIENT);
  });

  it.each([
    ["rtlsdr:", "frequency", /refused the frequency of 474 MHz: Failed to set center freq\.$/],
    ["rtlsdr:", "pll", /refused the frequency of 474 MHz: PLL not locked\.$/],
    ["rtlsdr:", "rate", /refused the sample rate of 2.4 MS\/s/],
    ["rtlsdr:", "gain", /refused the gain/],
    ["rtlsdr:", "absent", /rtl_sdr failed: No supported devices found\.$/],
    ["airspy:", "gain", /refused the gain: airspy_set_linearity_gain/],
    ["airspy:", "rate", /airspy_rx failed: airspy_set_samplerate\(\) failed/],
    ["airspy:", "frequency", /airspy_rx failed: airspy_set_freq\(\) failed/],
    ["hackrf:", "frequency", /hackrf_transfer failed: hackrf_set_freq\(\) failed/],
    ["hackrf:", "absent", /hackrf_transfer failed: hackrf_open\(\) failed: HackRF not found/],
  ])("gives no sample of %s with the fault %s", async (url, fault, message) => {
    vi.stubEnv("PRETEND_FAULT", fault);
    await expect(read(url, { gain: 10 }, 1)).rejects.toThrow(message);
  });

  it.each([
    ["airspy:", "airspy_rx stopped by itself, so the radio may have been unplugged."],
    ["rtlsdr:", "rtl_sdr stopped by itself"],
    ["hackrf:", "Couldn't transfer any bytes"],
  ])("fails when %s is unplugged", async (url, message) => {
    vi.stubEnv("PRETEND_FAULT", "unplug");
    await expect(read(url, {}, Infinity)).rejects.toThrow(message);
  });
});

describe("rtl_tcp", () => {
  /** Returns its address, and what it has printed. */
  async function serve() {
    const port = await freePort();
    const child = spawn("stdbuf", ["-oL", "rtl_tcp", "-a", "127.0.0.1", "-p", String(port)]);
    const server = { url: `rtl_tcp://127.0.0.1:${port}`, text: "" };
    child.stdout.on("data", (data) => (server.text += data));
    onTestFinished(async () => {
      child.kill("SIGKILL");
      await once(child, "close");
    });
    // It says that it listens just before it does.
    const listening = `:${port.toString(16).toUpperCase().padStart(4, "0")} 00000000:0000 0A`;
    await vi.waitFor(() => expect(readFileSync("/proc/net/tcp", "latin1")).toContain(listening), PATIENT);
    return server;
  }

  it("is retuned with no samples of the last frequency, and never waits for its timeout", async () => {
    const server = await serve();
    for (const mhz of [474, 482, 490, 498])
      expectOnly(await read(server.url, { frequency: 1e6 * mhz }, 1e5), mhz);
    expect(server.text).not.toContain("worker cond timeout");
  });

  it("takes a gain of zero as one, and has its bias tee switched off at the end", async () => {
    const { url } = await serve();
    await read(url, { gain: 0, biasTee: true }, 2);
    expect(log()).toEqual(expect.arrayContaining(["manual 1", "gain 0", "bias 1"]));
    await vi.waitFor(() => expect(last("bias")).toBe("bias 0"), PATIENT);
  });

  it("is not believed at a rate or a frequency that its dongle cannot have taken", async () => {
    const { url } = await serve();
    await expect(read(url, { sampleRate: "8M" }, 2)).rejects.toThrow(/sends about .*, not 8 MS\/s/);
    await expect(read(url, { frequency: "1900M" }, 2)).rejects.toThrow(
      /R820T tuner .* 1.766 GHz, not 1.9 GHz/,
    );
    expectOnly(await read(`${url}?unchecked`, { frequency: "1900M" }, 2), 1900);
  });
});
