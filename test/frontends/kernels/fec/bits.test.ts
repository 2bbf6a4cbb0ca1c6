import { describe, expect, it } from "vitest";
import { readBit } from "../../../../common/bits/packing.js";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import { each, random } from "../../../support/twins.js";

const bytesOf = (values) => permanent.copy(Uint8Array, values);
const room = (count) => permanent.array(Uint8Array, count);

describe("the bit kernels", () => {
  const source = bytesOf(random.bytes(256));
  const output = room(256);
  const bitsOf = (count) => each(count, (i) => readBit(output, i));

  it("pack, gather and shift", () => {
    kernels.packBits(source, 5, output);
    expect(bitsOf(40)).toEqual(each(40, (i) => source[i] & 1));
    kernels.packWords(bytesOf(source.map((byte) => byte & 31)), 24, 5, output);
    expect(bitsOf(120)).toEqual(each(120, (i) => readBit(source, 8 * Math.floor(i / 5) + 3 + (i % 5))));
    kernels.shiftBytes(source, 3, 40, output);
    expect(bitsOf(320)).toEqual(each(320, (i) => readBit(source, i + 3)));
    const places = permanent.copy(
      Uint32Array,
      each(70, () => random.uint32() % 2048),
    );
    kernels.gatherBits(source, places, 10, 7, output);
    expect(bitsOf(80).filter((_, i) => i % 8)).toEqual(
      [...places].map((place) => readBit(source, place ^ 7)),
    );
    kernels.gatherBranches(source, 12, 17, 5, 50, output);
    expect([...output.subarray(0, 50)]).toEqual(each(50, (i) => source[i + 17 * ((i + 5) % 12)]));
  });

  it("undo differential codes", () => {
    kernels.differenceQuadrants(source.subarray(1), 32, 6, 0x01030200, output);
    const code = (i) => [0, 2, 3, 1][((source[i + 1] >> 6) - (source[i] >> 6)) & 3];
    expect([...output.subarray(0, 32)]).toEqual(each(32, (i) => 64 * code(i) + (source[i + 1] & 63)));
    const xs = bytesOf(source.subarray(0, 32));
    const ys = bytesOf(source.subarray(32, 64));
    kernels.undoPrecoder(xs, ys, 32);
    for (let i = 0; i < 32; i++) {
      const w = xs[i];
      const z = ys[i];
      const x = source[i] >> 1;
      const y = source[i + 32] >> 1;
      expect([(w ^ x ^ (z & (x ^ y))) & 1, (z ^ w ^ y ^ (z & (x ^ y))) & 1]).toEqual([
        source[i] & 1,
        source[i + 32] & 1,
      ]);
    }
  });
});
