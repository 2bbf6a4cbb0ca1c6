import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { GaloisField } from "../../../common/algebra/galois-field.js";
import { Random } from "../../../common/random.js";
import { BchCode } from "../../../frontends/fec/block/bch.js";
import { dispersalPrbs } from "../../../frontends/fec/energy-dispersal.js";
import { dvbFrameCode } from "../../../frontends/fec/frames/dvb-frame-code.js";
import { encodeAccumulated } from "../../../frontends/fec/ldpc/encoder.js";
import { permanent } from "../../../frontends/kernels/arena.js";

describe("BCH", () => {
  const code = new BchCode(new GaloisField(0x402b), 12);
  const sent = permanent.copy(Uint8Array, new Random(1).bytes(405));
  const received = permanent.array(Uint8Array, 405);
  code.encode(sent);
  const damage = (bits) => {
    received.set(sent);
    for (const bit of bits) received[bit >> 3] ^= 1 << (bit & 7);
  };
  const errors = (minLength, maxLength) => fc.uniqueArray(fc.nat(3239), { minLength, maxLength });

  it("corrects up to twelve bits anywhere", () => {
    fc.assert(
      fc.property(errors(0, 12), (bits) => {
        damage(bits);
        expect(code.decode(received)).toBe(bits.length);
        expect(Buffer.compare(received, sent)).toBe(0);
      }),
    );
  });

  it("refuses more", () => {
    fc.assert(
      fc.property(errors(13, 60), (bits) => {
        damage(bits);
        expect(code.decode(received)).toBeUndefined();
      }),
    );
  });

  it("derives the second polynomial of table 6a", () => {
    const field = new GaloisField(0x1002d);
    const conjugates = Array.from({ length: 16 }, (_, i) => field.power(3 * 2 ** i));
    const powers = field
      .polynomialWithRoots(conjugates)
      .flatMap((coefficient, power) => (coefficient ? power : []));
    expect(powers).toEqual([0, 1, 4, 5, 6, 8, 16]);
  });
});

describe("the DVB frame code", () => {
  it("has the block sizes of tables 5a and 5b", () => {
    const bits = (size, rates) => rates.split(" ").map((rate) => 8 * dvbFrameCode(size, rate).frameBytes);
    expect(bits("normal", "1/4 2/3 3/4 5/6 8/9 9/10")).toEqual([16008, 43040, 48408, 53840, 57472, 58192]);
    expect(bits("short", "1/4 1/2 3/4 8/9")).toEqual([3072, 7032, 11712, 14232]);
  });

  it("accumulates the second bit where clause 5.3.2.1 says", () => {
    const bits = new Uint8Array(64800);
    bits[1] = 1;
    encodeAccumulated(dvbFrameCode("normal", "2/3").ldpc, bits);
    const parity = [...bits.subarray(43200)];
    const changes = parity.flatMap((bit, i) => (bit === (parity[i - 1] ?? 0) ? [] : i));
    expect(changes).toEqual([60, 300, 566, 2827, 8125, 8286, 9339, 10551, 10639, 12886, 16103, 18733, 20988]);
  });

  it("whitens with DVB's sequence", () => {
    expect([...dispersalPrbs(4)]).toEqual([0x03, 0xf6, 0x08, 0x34]);
  });

  it.each([
    ["noise", (random) => Math.round(15 * random.gaussian())],
    ["silence", () => 0],
  ])("does not take %s for a frame", (_name, softBit) => {
    const random = new Random(3);
    const llrs = permanent.copy(
      Int8Array,
      Array.from({ length: 16200 }, () => softBit(random)),
    );
    expect(dvbFrameCode("short", "1/2").decode(llrs, permanent.array(Uint8Array, 2025)).intact).toBe(false);
  });
});
