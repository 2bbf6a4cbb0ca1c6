import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ExcerptWindow } from "../../../../frontends/dsp/samples/excerpt.js";
import { Int16Samples } from "../../../../frontends/dsp/samples/int16-samples.js";
import { Recording } from "../../../../frontends/dsp/samples/recording.js";
import { BLOCK_SAMPLES } from "../../../../frontends/dsp/samples/sample-converter.js";
import { SAMPLE_FORMAT_NAMES, SAMPLE_FORMATS } from "../../../../frontends/dsp/samples/sample-format.js";
import { SampleFeed } from "../../../../frontends/dsp/samples/sample-feed.js";
import { SampleRing } from "../../../../frontends/dsp/samples/sample-ring.js";
import { Arena } from "../../../../frontends/kernels/arena.js";
import { heapBytesInUse } from "../../../../frontends/kernels/heap.js";
import { noise } from "../../../support/radio.js";

/** Adds a block whose samples are their own positions, in blocks. */
function addBlock(ring) {
  const first = ring.end;
  const block = ring.reserve();
  for (let n = 0; n < BLOCK_SAMPLES; n++) block.set([(first + n) / BLOCK_SAMPLES, 0], 2 * n);
  ring.commit(BLOCK_SAMPLES);
}

describe("the sample ring", () => {
  it("gives a cursor any stretch, mixed down across its blocks, and zeros outside the cursor's window", () => {
    Arena.scoped((arena) => {
      const ring = new SampleRing(arena, 1e6);
      const feed = new SampleFeed(ring, BLOCK_SAMPLES);
      const { samples } = new Recording(arena, feed, 40_000);
      for (let block = 0; block < 4; block++) addBlock(ring);
      while (feed.advance()) ring.discardBefore(feed.neededFrom);
      expect([samples.start, samples.end]).toEqual([3 * BLOCK_SAMPLES - 40_000, 3 * BLOCK_SAMPLES]);
      const output = arena.complex(20_000);
      const reads = [fc.integer({ min: -500, max: 50_000 }), fc.integer({ min: 1, max: 20_000 })];
      const check = (position, count, frequency) => {
        samples.readShifted(position, frequency, output.subarray(0, 2 * count));
        let worst = 0;
        for (let n = 0; n < count; n++) {
          const at = position + n;
          const value = at >= samples.start && at < samples.end ? 1 + at / BLOCK_SAMPLES : 0;
          const angle = -2 * Math.PI * frequency * at;
          const errors = [
            output[2 * n] - value * Math.cos(angle),
            output[2 * n + 1] - value * Math.sin(angle),
          ];
          worst = Math.max(worst, Math.hypot(...errors));
        }
        expect(worst).toBeLessThan(1e-3);
      };
      fc.assert(fc.property(...reads, fc.double({ min: -0.5, max: 0.5, noNaN: true }), check), {
        numRuns: 30,
      });
    });
  });

  it("holds one copy for all its cursors, and only as much as the slowest needs", () => {
    Arena.scoped((arena) => {
      const ring = new SampleRing(arena, 1e6);
      const feed = new SampleFeed(ring);
      const slowArena = new Arena();
      const slow = new Recording(slowArena, feed, 10 * BLOCK_SAMPLES);
      for (let cursor = 0; cursor < 10; cursor++) new Recording(arena, feed, 2 * BLOCK_SAMPLES);
      const run = (blocks) => {
        for (let block = 0; block < blocks; block++) {
          addBlock(ring);
          feed.advance();
          ring.discardBefore(feed.neededFrom);
        }
        return (ring.end - ring.start) / BLOCK_SAMPLES;
      };
      expect(run(11)).toBe(10);
      const bytes = heapBytesInUse();
      expect(run(20)).toBe(10);
      expect(heapBytesInUse()).toBe(bytes);
      slow.samples.discardBefore(ring.end - 4 * BLOCK_SAMPLES);
      expect(run(1)).toBe(5);
      slowArena.release();
      expect(run(1)).toBe(2);
    });
  });
});

/** A recording of `values` in a ring of their own format, whose pages have two blocks. */
function recordingOf(arena, format, values) {
  const ring = new SampleRing(arena, 10e6, format);
  const feed = new SampleFeed(ring);
  const append = (floats) => {
    const encoded = SAMPLE_FORMATS[format].encode(floats);
    for (let at = 0; at < encoded.length; at += 2 * ring.pageSamples) {
      ring.reserve().set(encoded.subarray(at, at + 2 * ring.pageSamples));
      ring.commit(ring.pageSamples);
      feed.advance();
      ring.discardBefore(feed.neededFrom);
    }
  };
  const recording = new Recording(arena, feed, 3 * ring.pageSamples);
  append(values);
  return { recording, append };
}

const VALUES = noise(6 * BLOCK_SAMPLES);
const MIXING = { frequency: 0.0123, dc: { re: 0.01, im: -0.02 }, origin: 0 };

describe("a loan of the ring's samples", () => {
  it("keeps them, and the gaps between, until it is given back", () => {
    Arena.scoped((arena) => {
      const { recording, append } = recordingOf(arena, "cs16", VALUES);
      recording.gaps.add({ position: 30_000, samples: 20_000, excess: 0 }, 0);
      const [expected, actual] = [0, 1].map(() => arena.complex(70_000));
      recording.samples.readShifted(100, 0, expected);
      const { excerpt, giveBack } = recording.samples.lend(100, 70_000);
      append(new Float32Array(2 * VALUES.length));
      new ExcerptWindow(excerpt).readShifted(100, 0, actual);
      expect([recording.samples.start > 70_100, expected[2 * 40_000], actual]).toEqual([true, 0, expected]);
      giveBack();
      const bytes = heapBytesInUse();
      const again = recording.samples.lend(recording.samples.start, 40_000);
      append(VALUES);
      again.giveBack();
      expect(heapBytesInUse()).toBe(bytes);
    });
  });
});

describe.each(SAMPLE_FORMAT_NAMES)("%s, mixed into words in one pass", (format) => {
  it("equals the floats, across the ring's pages", () => {
    Arena.scoped((arena) => {
      const { samples } = recordingOf(arena, format, VALUES).recording;
      const words = new Int16Samples(arena, 40_001);
      const floats = arena.complex(40_001);
      expect(words.loadShifted(samples, 30_003, 40_001, MIXING, 14)).toBe(true);
      samples.readShifted(30_003, MIXING.frequency, floats, MIXING.dc);
      const errors = floats.map((value, i) =>
        Math.abs(value * words.gain - (i % 2 ? words.im : words.re)[i >> 1]),
      );
      expect(errors.reduce((a, b) => Math.max(a, b))).toBeLessThan(3);
    });
  });

  it.each([
    ["an impulse", (values) => values.fill(0.9, 100_000, 100_002), 0],
    ["a step in the level", (values) => values.fill(0.002, 0, 1000), 0],
    ["samples that have not come", (values) => values, 5 * BLOCK_SAMPLES],
  ])("is refused for %s", (_, spoil, first) => {
    Arena.scoped((arena) => {
      const { samples } = recordingOf(arena, format, spoil(VALUES.slice())).recording;
      expect(new Int16Samples(arena, 60_000).loadShifted(samples, first, 60_000, MIXING, 14)).toBe(false);
    });
  });
});
