import { describe, expect, it } from "vitest";
import { ConvolutionalCode, dvbInnerCode } from "../../../../frontends/fec/convolutional/code.js";
import { Viterbi } from "../../../../frontends/fec/convolutional/viterbi.js";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { each, random } from "../../../support/twins.js";

const bytesOf = (values) => permanent.copy(Uint8Array, values);
const room = (count) => permanent.array(Uint8Array, count);

/** The least cost of any path. */
function plainViterbi(code, costs, steps) {
  let metrics = each(code.states, () => 0);
  for (let step = 0; step < steps; step++) {
    const via = (register) => metrics[register >> 1] + costs[4 * step + code.labelOf(register)];
    metrics = each(code.states, (state) => Math.min(via(state), via(state + code.states)));
  }
  return Math.min(...metrics);
}

describe("the Viterbi kernels", () => {
  it.each([dvbInnerCode(), new ConvolutionalCode(5, 0o25, 0o37), new ConvolutionalCode(3, 5, 2)])(
    "find the cheapest path through $states states, in every lane",
    (code) => {
      const steps = 100;
      const costs = bytesOf(random.bytes(64 * steps).map((byte) => byte >> 3));
      const registers = room(16 * steps);
      new Viterbi(permanent, code).decodeInterleaved(costs, { first: 0, end: steps, steps }, registers);
      for (let lane = 0; lane < 16; lane++) {
        const own = each(4 * steps, (i) => costs[64 * (i >> 2) + 4 * lane + (i & 3)]);
        const path = each(steps, (step) => registers[16 * step + lane]);
        expect(path.slice(1).map((register) => register >> 1)).toEqual(
          path.slice(0, -1).map((register) => register % code.states),
        );
        expect(
          path.reduce((total, register, step) => total + own[4 * step + code.labelOf(register)], 0),
        ).toBe(plainViterbi(code, own, steps));
      }
    },
  );
});
