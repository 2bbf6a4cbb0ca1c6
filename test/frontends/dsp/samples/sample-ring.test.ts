import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Recording } from "../../../../frontends/dsp/samples/recording.js";
import { BLOCK_SAMPLES } from "../../../../frontends/dsp/samples/sample-converter.js";
import { SampleFeed } from "../../../../frontends/dsp/samples/sample-feed.js";
import { SampleRing } from "../../../../frontends/dsp/samples/sample-ring.js";
import { Arena } from "../../../../frontends/kernels/arena.js";
import { heapBytesInUse } from "../../../../frontends/kernels/heap.js";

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
