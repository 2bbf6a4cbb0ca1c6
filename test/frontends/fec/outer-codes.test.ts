import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { GaloisField } from "../../../common/algebra/galois-field.js";
import { Random } from "../../../common/random.js";
import { ReedSolomonCode } from "../../../frontends/fec/block/reed-solomon.js";
import { DvbOuterDecoder, DvbOuterEncoder } from "../../../frontends/fec/dvb-outer-code.js";
import { decodeExtended, encodeExtended } from "../../../frontends/standards/j83b/codes.js";
import { permanent } from "../../../frontends/kernels/arena.js";
import { hex, numberedSource, numbersOf, upTo } from "../../support/packets.js";

const random = new Random(5);
const errorsIn = (length, most, top) =>
  fc.uniqueArray(fc.tuple(fc.nat(length - 1), fc.integer({ min: 1, max: top })), {
    maxLength: most,
    selector: ([at]) => at,
  });

function damaged(codeword, errors) {
  const copy = permanent.copy(Uint8Array, codeword);
  for (const [at, value] of errors) copy[at] ^= value;
  return copy;
}

describe("Reed-Solomon", () => {
  const code = new ReedSolomonCode(new GaloisField(0x11d), 20);

  it("has the generator that J.83 prints in clause D.5.2", () => {
    const codeword = permanent.array(Uint8Array, 207).fill(1, 186, 187);
    code.encode(codeword);
    expect([...codeword.subarray(187)]).toEqual([
      152, 185, 240, 5, 111, 99, 6, 220, 112, 150, 69, 36, 187, 22, 228, 198, 121, 121, 165, 174,
    ]);
  });

  it("corrects up to ten bytes, counts their bits, and refuses more", () => {
    const codeword = permanent.copy(Uint8Array, random.bytes(207));
    code.encode(codeword);
    fc.assert(
      fc.property(errorsIn(207, 14, 255), (errors) => {
        const received = damaged(codeword, errors);
        const bits = errors.reduce(
          (total, [, value]) => total + value.toString(2).replaceAll("0", "").length,
          0,
        );
        expect(code.decode(received)).toBe(errors.length <= 10 ? bits : undefined);
        expect(hex(received) === hex(codeword)).toBe(errors.length <= 10);
      }),
    );
  });

  it("corrects any three words of J.83B's code, its extension among them", () => {
    const codeword = permanent.copy(
      Uint8Array,
      random.bytes(128).map((byte) => byte >> 1),
    );
    encodeExtended(codeword);
    fc.assert(
      fc.property(errorsIn(127, 2, 127), fc.nat(127), fc.constantFrom(127, 5), (errors, value, at) => {
        const received = damaged(codeword, [...errors, [at, value]]);
        expect(decodeExtended(received)).toBeDefined();
        expect(hex(received.subarray(0, 127))).toBe(hex(codeword.subarray(0, 127)));
      }),
    );
  });
});

describe("DVB's outer decoder", () => {
  const stream = new DvbOuterEncoder(permanent, numberedSource(0), 20000).take(20000).slice();
  const decode = (bytes) => new DvbOuterDecoder(permanent, 20000).push(permanent.copy(Uint8Array, bytes));

  it("finds the packets from any bit", () => {
    fc.assert(
      fc.property(fc.nat(3000), fc.nat(7), (at, shift) => {
        const numbers = numbersOf(
          decode(
            stream.subarray(at, -1).map((byte, i) => (byte << shift) | (stream[at + i + 1] >> (8 - shift))),
          ).packets,
        );
        const first = Math.ceil((8 * at + shift) / 1632);
        expect(numbers.slice(0, 60)).toEqual(upTo(60).map((i) => first + i));
      }),
      { numRuns: 25 },
    );
  });

  it.each([1, 2, 3, 4, 5, 6, 7])(
    "passes no packet with the wrong PRBS after %i whole ones were lost",
    (lost) => {
      const numbers = numbersOf(
        decode([...stream.subarray(0, 6000), ...stream.subarray(6000 + 204 * lost)]).packets,
      );
      expect(numbers.at(-1) + 1 - numbers.length).toBeLessThanOrEqual(lost + 12);
      expect(numbers.at(-1)).toBeGreaterThan(55);
    },
  );

  it("marks what a burst or a silence has damaged, and passes the rest", () => {
    for (const fill of [(count) => random.bytes(count), (count) => new Uint8Array(count)]) {
      const bytes = stream.slice();
      bytes.set(fill(3000), 6000);
      const { packets, counters } = decode(bytes);
      expect(numbersOf(packets).length).toBe(counters.blocks - counters.failedBlocks);
      expect([counters.failedBlocks > 20, numbersOf(packets).at(-1)]).toEqual([true, 86]);
    }
  });
});
