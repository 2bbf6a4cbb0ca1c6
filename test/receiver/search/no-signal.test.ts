import { describe, expect, it } from "vitest";
import { survey } from "../../../receiver/scan/survey.js";
import { Downconverter } from "../../../frontends/dsp/downconverter.js";
import { Arena } from "../../../frontends/kernels/arena.js";
import { join, listen, noise, transmit } from "../../support/radio.js";

/** What a radio of a lower sample rate sees of a signal. */
function sliceOf({ samples, sampleRate }, decimation) {
  return Arena.scoped((arena) => {
    const tuning = { frequency: 0, cutOff: 0.45 / decimation, transition: 0.1 / decimation, decimation };
    const converter = new Downconverter(arena, tuning);
    const block = arena.complex(1 << 14);
    const parts = [];
    for (let at = 0; at + block.length <= samples.length; at += block.length) {
      block.set(samples.subarray(at, at + block.length));
      parts.push(converter.push(block).slice());
    }
    return { samples: join(...parts), sampleRate: sampleRate / decimation };
  });
}

const SHORT_VSB = { standard: "atsc", duration: 0.005, snr: 25, sampleRate: "6.25M", echoes: "0.4:-12" };
const QPSK = { standard: "dvb-s2", symbolRate: "500k", frame: "short", duration: 0.25 };

describe("when nothing decodes, the message gives one cause and its remedy:", () => {
  it.each([
    ["noise", () => ({ samples: noise(1e5), sampleRate: 1e6 }), {}, /spectrum is flat.*Check the frequency/],
    ["a short recording", () => transmit(SHORT_VSB), {}, /5\.\d MHz wide.*too short.*Record 1 s/],
    ["a weak carrier", () => transmit({ ...QPSK, modcod: "8psk-3/4", snr: 3 }), {}, /needs 8.2 dB.*Improve/],
    [
      "another standard",
      () => transmit({ ...QPSK, snr: 20 }),
      { standard: "isdb-t" },
      /Leave out .*standard/,
    ],
    [
      "a slice of DVB-T",
      () => sliceOf(transmit({ standard: "dvb-t", duration: 0.1, snr: 20 }), 4),
      {},
      /channel of DVB-T, 8 MHz wide.*8 MS\/s or more/,
    ],
    [
      "a slice of DVB-T2",
      () => sliceOf(transmit({ standard: "dvb-t2", duration: 0.15, snr: 10 }), 8),
      {},
      /DVB-T2, 8 MHz wide.*8 MS\/s or more/,
    ],
  ])("%s", async (_, signal, options, cause) => {
    const { kind, message, details } = await listen(signal(), options).catch((error) => error);
    expect([kind, message]).toEqual(["no-signal", expect.stringMatching(cause)]);
    expect(message.length).toBeLessThan(400);
    expect(details.length).toBeGreaterThan(0);
  });
});

it("a scan of a recording that is too short to lock lists its carrier once, and none if it is stopped", async () => {
  const { samples, sampleRate } = transmit(SHORT_VSB);
  const captured = { blocks: [new Uint8Array(samples.buffer)], format: "cf32", sampleRate };
  const stop = new AbortController();
  setImmediate(() => stop.abort());
  expect(await survey(captured, { signal: stop.signal })).toEqual([]);
  const carriers = await survey(captured, {});
  expect(carriers).toMatchObject([{ standard: undefined, widthHz: expect.closeTo(5.38e6, -6) }]);
});
