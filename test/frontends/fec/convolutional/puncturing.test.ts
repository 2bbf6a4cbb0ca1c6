import { describe, expect, it } from "vitest";
import { dvbInnerCode } from "../../../../frontends/fec/convolutional/code.js";
import { Puncturing } from "../../../../frontends/fec/convolutional/puncturing.js";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import { each, random } from "../../../support/twins.js";

const bytesOf = (values) => permanent.copy(Uint8Array, values);
const room = (count) => permanent.array(Uint8Array, count);

describe("the puncturing kernels", () => {
  it("puncture and depuncture by the pattern, and count contradictions", () => {
    const x = "10101";
    const y = "11010";
    const steps = 40;
    const code = dvbInnerCode();
    const sent = each(2 * steps, (i) => i).filter((i) => [x, y][i & 1][(i >> 1) % 5] === "1");
    const registers = bytesOf(random.bytes(steps).map((byte) => byte >> 1));
    const bits = room(48);
    const costs = room(4 * steps);
    const soft = permanent.copy(
      Int8Array,
      each(48, (i) => (i % 2 ? 1 : -1) * (1 + (i % 40))),
    );
    new Puncturing(x, y).puncture(code, registers, steps, bits);
    new Puncturing(x, y).depuncture(soft, steps, costs);
    expect([...bits]).toEqual(sent.map((i) => (code.labelOf(registers[i >> 1]) >> (1 - (i & 1))) & 1));
    const against = (i, bit) => Math.max(0, (bit ? 1 : -1) * (soft[sent.indexOf(i)] ?? 0));
    expect([...costs]).toEqual(
      each(4 * steps, (i) => against(2 * (i >> 2), i & 2) + against(2 * (i >> 2) + 1, i & 1)),
    );
    expect(kernels.countChannelErrors(soft, bits, 48)).toBe(
      bits.filter((bit, i) => bit !== Number(soft[i] < 0)).length,
    );
  });
});
