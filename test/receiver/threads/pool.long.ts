import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { listen, join, noise, transmit } from "../../support/radio.js";

const PROGRAM = fileURLToPath(new URL("watch-workers.js", import.meta.url));

/** In a process of its own, because the pool is shared by all of a thread's receivers. */
function watchWorkers(settings, signal) {
  const { samples, sampleRate } = transmit(signal);
  const options = JSON.stringify({ standard: signal.standard, sampleRate, ...settings });
  return JSON.parse(execFileSync(process.execPath, [PROGRAM, options], { input: samples, encoding: "utf8" }));
}

const DVB_S = { standard: "dvb-s", symbolRate: 20e6, snr: 12, duration: 0.06 };
const J83B = { standard: "j83b", snr: 35, duration: 0.2 };

describe("the pool of workers", () => {
  it.each([DVB_S, J83B])(
    "grows for $standard while no worker is idle, up to the threads that it is given",
    (signal) => {
      expect(watchWorkers({ threads: 4 }, signal).started).toBe(3);
    },
  );

  it("replaces a worker that dies, says so, and loses nothing", () => {
    const healthy = watchWorkers({ threads: 1 }, J83B);
    const { started, warnings, digest } = watchWorkers({ threads: 2, killsWorker: true }, J83B);
    expect(started).toBe(2);
    expect(warnings).toEqual([expect.stringMatching(/decoding thread was lost.*Another takes its place/)]);
    expect(digest).toBe(healthy.digest);
  });
});

describe("the number of threads", () => {
  it.each([
    DVB_S,
    { standard: "atsc", snr: 20, duration: 0.15 },
    { standard: "dvb-t", fftSize: 2048, snr: 25, duration: 0.12 },
    { standard: "docsis31", snr: 35, duration: 0.08 },
  ])("changes no event of $standard, across a fade either", async (settings) => {
    const { samples, sampleRate } = transmit(settings);
    const signal = { samples: join(samples, noise(samples.length / 8), samples), sampleRate };
    const eventsWith = async (threads) => {
      const { events, packets } = await listen(signal, { standard: settings.standard, threads });
      const figures = events.filter(({ type }) =>
        ["lock", "signalling", "measurement", "summary"].includes(type),
      );
      return { figures: JSON.stringify(figures), packets: Buffer.from(packets).toString("base64") };
    };
    const alone = await eventsWith(1);
    expect(alone.figures.match(/"locked":true/g).length).toBeGreaterThan(0);
    expect(await eventsWith(4)).toEqual(alone);
  });
});
