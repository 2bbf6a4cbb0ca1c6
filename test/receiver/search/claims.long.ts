import { describe, expect, it } from "vitest";
import { join, listen, noise, transmit } from "../../support/radio.js";

const sampleRate = 8e6;
const FRAME_SECONDS = 0.1;

/** Frames of ATSC 3.0 whose bootstraps are found, but which have noise in place of their signalling. */
function weak(seconds) {
  const frame = noise(FRAME_SECONDS * sampleRate, 0.05);
  frame.set(
    transmit({ standard: "atsc3", snr: 10, duration: 0.01, sampleRate }).samples.subarray(
      0,
      2 * 0.0022 * sampleRate,
    ),
  );
  return join(...Array.from({ length: Math.round(seconds / FRAME_SECONDS) }, () => frame));
}

const strong = (duration) =>
  transmit({
    standard: "dvb-s2",
    modcod: "QPSK 1/2",
    symbolRate: 1e6,
    snr: 15,
    duration,
    sampleRate,
  }).samples;

describe("a claim that leads to no lock", () => {
  it("is what the user is told of, when nothing else comes", async () => {
    await expect(listen({ samples: weak(0.1), sampleRate })).rejects.toThrow(/ATSC 3\.0 bootstrap was found/);
  });

  it.each([
    ["with time", 1],
    ["with the input's end", 0.3],
  ])("expires %s, and the signal that followed it is decoded from its start", async (_, seconds) => {
    const samples = strong(seconds);
    const alone = await listen({ samples, sampleRate }, { standard: "dvb-s2" });
    const { report, events } = await listen({ samples: join(weak(0.1), samples), sampleRate });
    expect(report.standard).toBe("dvb-s2");
    expect(report.packets).toBeGreaterThan(0.85 * alone.report.packets);
    expect(events.find(({ type }) => type === "lock").seconds).toBeCloseTo(0.1, 1);
  });

  it("does not stop the others again, however often it is made", async () => {
    const { report } = await listen({ samples: join(weak(1), strong(0.3)), sampleRate });
    expect(report.standard).toBe("dvb-s2");
  });
});
