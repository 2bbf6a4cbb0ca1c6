import { describe, expect, it } from "vitest";
import { toDb } from "../../../common/maths.js";
import { NULL_PACKET } from "../../../demux/ts/packet.js";
import { slice } from "../../../frontends/dsp/complex.js";
import { BLOCK_SAMPLES } from "../../../frontends/dsp/samples/sample-converter.js";
import { ToneCanceller } from "../../../frontends/dsp/tones/tone-canceller.js";
import { Arena } from "../../../frontends/kernels/arena.js";
import { upTo } from "../../support/packets.js";
import { expectUnbroken, listen, noise, transmit } from "../../support/radio.js";

const RATE = 8e6;
const BLOCKS = 120;
const SIGNAL = noise(BLOCKS * BLOCK_SAMPLES, Math.SQRT1_2);
const { cos, sin, PI } = Math;

function addTone(block, position, amplitude, cyclesAt) {
  for (let i = 0; i < block.length; i += 2) {
    const radians = 2 * PI * (cyclesAt((position + i / 2) / RATE) % 1);
    block[i] += amplitude * cos(radians);
    block[i + 1] += amplitude * sin(radians);
  }
}

/** Each tone has a level in dB, a phase in cycles against time, and a span. Returns the error's level in the last blocks. */
function cancel(tones, lastBlocks = 10) {
  return Arena.scoped((arena) => {
    const canceller = new ToneCanceller(arena, RATE, () => false);
    const block = arena.complex(BLOCK_SAMPLES);
    let error = 0;
    for (let index = 0; index < BLOCKS; index++) {
      const wanted = SIGNAL.subarray(index * block.length, (index + 1) * block.length);
      block.set(wanted);
      for (const [levelDb, cyclesAt, from = 0, to = BLOCKS] of tones)
        if (index >= from && index < to)
          addTone(block, index * BLOCK_SAMPLES, 10 ** (levelDb / 20), cyclesAt);
      canceller.cancel(() => block);
      if (index >= BLOCKS - lastBlocks) error += block.reduce((sum, x, i) => sum + (x - wanted[i]) ** 2, 0);
    }
    return { errorDb: toDb(error / lastBlocks / BLOCK_SAMPLES), found: canceller.tones };
  });
}

describe("the tone canceller", () => {
  it("leaves a signal without tones as it is", () => {
    expect(cancel([], BLOCKS)).toEqual({ errorDb: -Infinity, found: [] });
  });

  it("cancels and measures several tones at once, from the first sample", () => {
    const sent = [
      [10, -2750310],
      [-10, 310e3],
      [-18, 330e3],
    ];
    const { errorDb, found } = cancel(
      sent.map(([levelDb, hz]) => [levelDb, (t) => hz * t]),
      BLOCKS,
    );
    expect(errorDb).toBeLessThan(-37);
    for (const [levelDb, hz] of sent) {
      const tone = found.find(({ frequencyOffsetHz }) => Math.abs(frequencyOffsetHz - hz) < 5);
      expect(Math.abs(tone.levelDb - levelDb)).toBeLessThan(0.5);
    }
    expect(found).toHaveLength(3);
  });

  it.each([
    ["is weak", [-28, (t) => 1.3e6 * t], -45],
    ["drifts by 20 kHz a second", [-6, (t) => 1e6 * t + 1e4 * t * t], -27],
    ["wobbles with the mains", [-6, (t) => 1e6 * t + 0.3 * sin(2 * PI * 100 * t)], -20],
    ["jumps in phase, as at lost samples", [-6, (t) => 1e6 * t + (t > 0.05 ? 0.4 : 0)], -40],
    ["starts late", [-6, (t) => 1e6 * t, 20], -36],
  ])("follows a tone that %s", (_, tone, limitDb) => {
    const { errorDb, found } = cancel([tone]);
    expect(errorDb).toBeLessThan(limitDb);
    expect(found).toHaveLength(1);
  });

  it("stops when the tone has ended", () => {
    expect(cancel([[-6, (t) => 1e6 * t, 0, 20]])).toEqual({ errorDb: -Infinity, found: [] });
  });

  it("spares the VSB pilot, and reports the tone beside it", async () => {
    const settings = { standard: "atsc", duration: 0.16, snr: 22, tones: "700k:-8" };
    const { report } = await expectUnbroken(settings, 900, {});
    expect(report.impairments).toMatchObject([
      { kind: "tone", frequencyOffsetHz: expect.closeTo(700e3, -2) },
    ]);
    expect(report.impairments[0].text).toMatch(/^A tone 700 kHz from the centre, [78]\.\d dB below/);
  });

  it.each(["64qam", "256qam"])("does not take the lines of an idle %s multiplex for tones", (modulation) => {
    const settings = { standard: "dvb-c", modulation, sampleRate: RATE, snr: 35, duration: 0.01 };
    const fooled = upTo(12).filter((step) => {
      const { samples } = transmit({ ...settings, offset: 1234 * step }, () => () => NULL_PACKET);
      return Arena.scoped((arena) => {
        const canceller = new ToneCanceller(arena, RATE, () => false);
        for (const index of upTo(4)) {
          const block = arena.copy(Float32Array, slice(samples, index * BLOCK_SAMPLES, BLOCK_SAMPLES));
          canceller.cancel(() => block);
        }
        return canceller.isActive;
      });
    });
    expect(fooled).toEqual([]);
  });

  it("finds a tone among the lines of an idle multiplex", async () => {
    const settings = { standard: "dvb-c", snr: 35, duration: 0.15, offset: "20k", tones: "702k:-12" };
    const { report } = await listen(
      transmit(settings, () => () => NULL_PACKET),
      { standard: "dvb-c" },
    );
    expect(report.impairments).toMatchObject([{ kind: "tone", levelDb: expect.closeTo(-12, 0) }]);
  });

  it("does not take OFDM's continual pilots for tones", async () => {
    const signal = transmit({ standard: "docsis31", duration: 0.02, snr: 40, bandwidth: "24M" });
    expect((await listen(signal, { standard: "docsis31" })).report.impairments).toBeUndefined();
  });
});
