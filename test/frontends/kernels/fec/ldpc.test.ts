import { describe, expect, it } from "vitest";
import { readBit } from "../../../../common/bits/packing.js";
import { dvbFrameCode } from "../../../../frontends/fec/frames/dvb-frame-code.js";
import { LdpcSchedule } from "../../../../frontends/fec/ldpc/schedule.js";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { backend, kernels } from "../../../../frontends/kernels/runtime.js";
import { each, expectClose, floats, random } from "../../../support/twins.js";

const limited = (value, limit) => Math.max(-limit, Math.min(limit, value));

/** One iteration of the same rule, a check at a time, on bits in plain groups. */
function plainIteration({ layers, circulantSize: size }, posteriors, messages) {
  const saturated = (value) => Math.max(-128, Math.min(127, value));
  const jacobian = (x) => (x < 16 ? Math.round(6 * Math.log1p(Math.exp(-x / 6))) : 0);
  const boxPlus = (a, b) => Math.max(0, Math.min(a, b) + jacobian(a + b) - jacobian(Math.abs(a - b)));
  layers.forEach((layer, index) => {
    for (let first = 0; first < size; first += 16) {
      // Sixteen checks read together before any of them writes.
      const checks = each(Math.min(16, size - first), (lane) => {
        const bits = layer.map(({ group, shift }) => group * size + ((first + lane + shift) % size));
        const old = (messages[index * size + first + lane] ??= bits.map(() => 0));
        return { bits, old, inputs: bits.map((bit, edge) => saturated(posteriors[bit] - old[edge])) };
      });
      layer.forEach((_, edge) => {
        for (const { bits, old, inputs } of checks) {
          const [least, second, third] = inputs.map(Math.abs).sort((a, b) => a - b);
          const others = boxPlus(second, third);
          const magnitude = Math.min(45, Math.abs(inputs[edge]) === least ? others : boxPlus(least, others));
          const negative = inputs.filter((input, other) => other !== edge && input < 0).length % 2;
          const rest = saturated(posteriors[bits[edge]] - old[edge]);
          posteriors[bits[edge]] = saturated(rest + (negative ? -magnitude : magnitude));
          old[edge] = posteriors[bits[edge]] - rest;
        }
      });
    }
  });
}

describe("the LDPC kernels", () => {
  it.each(["1/4", "3/4", "5/6"])("match their twin bit for bit on the short %s code", (rate) => {
    const code = dvbFrameCode("short", rate).ldpc;
    const schedule = new LdpcSchedule(permanent, code, backend.vectorBytes);
    const llrs = permanent.copy(
      Int8Array,
      floats(16200).map((value) => limited(Math.round(26 + 12 * value), 63)),
    );
    const { posteriors, program } = schedule;
    const groups = posteriors.subarray(schedule.address(0, 0));
    const [messages, scratch] = each(2, () => permanent.array(Int8Array, schedule.messageBytes).fill(9));
    const twin = [...llrs];
    const twinMessages = [];
    kernels.ldpcLoad(llrs, 45, 360, 0, schedule.pitch, groups);
    expect(kernels.ldpcSatisfied(program, 0, program.length)).toBe(0);
    for (let iteration = 0; iteration < 8; iteration++) {
      kernels.ldpcUpdate(program, 0, program.length, Math.min(1, iteration), messages, scratch);
      plainIteration(code, twin, twinMessages);
      expectClose(
        each(16200, (bit) => posteriors[schedule.address(Math.floor(bit / 360), bit % 360)]),
        twin,
        0.5,
      );
    }
    expect(kernels.ldpcSatisfied(program, 0, program.length)).toBe(1);
    // A repair pass leaves a codeword alone, and puts one weak wrong bit right.
    const mend = () => kernels.ldpcUpdate(program, 0, program.length, 2, messages, scratch);
    const place = schedule.address(3, 100);
    expect(mend()).toBe(0);
    posteriors[place] = -1;
    kernels.clearBytes(messages, messages.length);
    expect([mend(), mend(), posteriors[place] > 0]).toEqual([1, 0, true]);
  });

  it("load woven bits, decide them and count errors", () => {
    const llrs = permanent.copy(Int8Array, random.bytes(120));
    const groups = permanent.array(Int8Array, 400);
    const bytes = permanent.array(Uint8Array, 15);
    kernels.ldpcLoad(llrs, 3, 40, 1, 100, groups);
    kernels.ldpcDecide(groups, 3, 40, 100, bytes);
    const decided = each(120, (i) => readBit(bytes, i));
    expect(decided).toEqual(each(120, (i) => Number(llrs[Math.floor(i / 40) + 3 * (i % 40)] < 0)));
    const errors = decided.filter((bit, i) => bit !== Number(llrs[i] < 0)).length;
    expect(kernels.countBitErrors(llrs, bytes, 120)).toBe(errors);
  });
});
