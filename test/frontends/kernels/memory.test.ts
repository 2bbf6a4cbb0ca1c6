import { describe, expect, it } from "vitest";
import { Arena, permanent } from "../../../frontends/kernels/arena.js";
import { kernels } from "../../../frontends/kernels/runtime.js";

describe("kernel memory", () => {
  it("is used again, zeroed, after a release", () => {
    const address = Arena.scoped((arena) => arena.array(Uint8Array, 300_000).fill(9).byteOffset);
    const again = permanent.array(Uint8Array, 300_000);
    expect([Math.abs(again.byteOffset - address) < 4096, again.includes(9)]).toEqual([true, false]);
  });

  it("is the only memory that a kernel takes", () => {
    expect(() => kernels.energy(new Float32Array(8), 4)).toThrow(/Arena/);
  });
});
