import { describe, expect, it } from "vitest";
import {
  deinterleave,
  HEADROOM,
  interleave,
  MIXED,
  TAILROOM,
} from "../../../../../frontends/standards/docsis31/decoding/bit-interleaver.js";
import { demapper, pointsOf } from "../../../../../frontends/standards/docsis31/decoding/constellations.js";
import { REQUIRED_SNR_DB } from "../../../../../frontends/standards/docsis31/parameters.js";
import { permanent } from "../../../../../frontends/kernels/arena.js";
import { at, each, expectClose, plus, random } from "../../../../support/twins.js";

describe("the OFDM kernels", () => {
  it.each([
    ...[...REQUIRED_SNR_DB.keys(), MIXED].map((bits) => [bits, 16200]),
    ...[1992, 2008, 2024, 16184].map((length) => [8, length]),
  ])("undo the bit interleaver of %i bits a cell and %i bits", (bits, length) => {
    const codeword = random.bytes(length);
    const received = permanent.array(Int8Array, HEADROOM + 16200 + TAILROOM);
    const output = permanent.array(Int8Array, 16200 + TAILROOM);
    received.set(interleave(codeword, bits), HEADROOM);
    deinterleave(received, length, bits, output);
    expect(Buffer.compare(Uint8Array.from(output.subarray(0, length)), codeword)).toBe(0);
  });
});

/** By the nearest point of each value, over the whole constellation. */
function maxLogSoftBits(bits, [re, im], weight, mask) {
  const points = pointsOf(bits);
  const distances = each(
    1 << bits,
    (label) => (re - points[2 * label]) ** 2 + (im - points[2 * label + 1]) ** 2,
  );
  return each(bits, (bit) => {
    const nearest = [Infinity, Infinity];
    distances.forEach((distance, label) => {
      const value = ((label ^ mask) >> bit) & 1;
      nearest[value] = Math.min(nearest[value], distance);
    });
    return Math.max(-63, Math.min(63, 6 * weight * (nearest[1] - nearest[0])));
  });
}

describe("the grid demapper", () => {
  it("gives a mixture of sizes their max-log soft bits at the SNR that each needs", () => {
    const sizes = [0, 2, ...REQUIRED_SNR_DB.keys()];
    const chosen = each(203, (n) => n % sizes.length);
    const weights = chosen.map((index) => 10 ** ((REQUIRED_SNR_DB.get(sizes[index]) ?? 8) / 10));
    const values = chosen.map((index, n) => {
      const deviation = Math.sqrt(0.5 / weights[n]);
      const point = at(pointsOf(sizes[index]), random.uint32() % 2 ** sizes[index]);
      return plus(point, [deviation * random.gaussian(), deviation * random.gaussian()]);
    });
    const cells = {
      values: permanent.copy(Float32Array, values.flat()),
      weights: permanent.copy(Float32Array, weights),
      subcarriers: permanent.copy(Uint16Array, chosen),
      masks: permanent.copy(
        Uint16Array,
        chosen.map(() => random.uint32()),
      ),
    };
    const output = permanent.array(Int8Array, 14 * 203);
    for (const bits of sizes) demapper.prepare(bits);
    const twin = chosen.flatMap((index, n) =>
      n < 2 ? [] : maxLogSoftBits(sizes[index], values[n], weights[n], cells.masks[n]),
    );
    expect(demapper.demap(cells, 2, 203, permanent.copy(Uint8Array, sizes), output.length, output)).toBe(
      twin.length,
    );
    expectClose(output, twin, 1);
  });
});
