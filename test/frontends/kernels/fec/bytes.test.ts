import { describe, expect, it } from "vitest";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import { each, random } from "../../../support/twins.js";

describe("the byte kernels", () => {
  it("divide as long division does", () => {
    const big = (bytes) => BigInt(`0x${Buffer.from(bytes).toString("hex")}`);
    const divisor = (1n << 192n) | big(random.bytes(24));
    const remainderOf = (value) => {
      for (let bit = BigInt(value.toString(2).length) - 1n; bit >= 192n; bit--) {
        if ((value >> bit) & 1n) value ^= divisor << (bit - 192n);
      }
      return value;
    };
    const entries = each(4 * 256, (i) => remainderOf(BigInt(i & 255) << BigInt(192 + 8 * (i >> 8))));
    const table = permanent.copy(
      Uint8Array,
      entries.flatMap((entry) => [...Buffer.from(entry.toString(16).padStart(48, "0"), "hex")]),
    );
    const message = permanent.copy(Uint8Array, random.bytes(77));
    const remainder = permanent.array(Uint8Array, 24);
    kernels.polynomialRemainder(message, 77, table, remainder);
    expect(big(remainder)).toBe(remainderOf(big(message) << 192n));
  });

  it("scramble and clear", () => {
    const [bytes, mask] = each(2, () => permanent.copy(Uint8Array, random.bytes(48)));
    const twin = [...bytes].map((byte, i) => (i < 37 ? byte ^ mask[i] : byte));
    kernels.xorBytes(bytes, mask, 37);
    expect([...bytes]).toEqual(twin);
    kernels.clearBytes(bytes, 32);
    expect([...bytes]).toEqual(twin.fill(0, 0, 32));
  });
});
