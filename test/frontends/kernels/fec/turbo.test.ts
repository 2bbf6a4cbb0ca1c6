import { describe, expect, it } from "vitest";
import { trellis } from "../../../../frontends/standards/dvb-rcs/decoding/turbo-code.js";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import { each, expectClose, random } from "../../../support/twins.js";
const sumOf = (count, make) => each(count, make).reduce((a, b) => a + b);

describe("the turbo kernels", () => {
  it("bcjrForward and bcjrBackward give the best path through each value of each symbol", () => {
    const steps = 5;
    const small = (count) => each(count, () => (random.uint32() % 101) - 50);
    const order = [4, 1, 8, 7, 2];
    const systematic = small(4 * steps);
    const prior = small(4 * steps);
    const parity = small(2 * steps);
    const best = each(4 * steps, () => -Infinity);
    const placeOf = (entry, value) => 4 * (entry >> 1) + (entry & 1 ? [0, 2, 1, 3][value] : value);
    for (let path = 0; path < 8 * 4 ** steps; path++) {
      const symbols = Uint8Array.from(each(steps, (i) => (path >> (3 + 2 * i)) & 3));
      const sent = new Uint8Array(2 * steps);
      trellis().encode(symbols, path & 7, sent);
      const places = order.map((entry, i) => placeOf(entry, symbols[i]));
      const metric =
        sumOf(steps, (i) => systematic[places[i]] + prior[places[i]]) +
        sumOf(2 * steps, (i) => sent[i] * parity[i]);
      for (const place of places) best[place] = Math.max(best[place], metric);
    }
    const [own, extrinsic, checks] = [systematic, prior, parity].map((values) =>
      permanent.copy(Int16Array, values),
    );
    const [first, last, rows] = [8, 8, 16 * steps].map((length) => permanent.array(Int16Array, length));
    const entries = permanent.copy(Int32Array, order);
    const decisions = permanent.array(Uint8Array, steps);
    const { tables } = trellis();
    kernels.bcjrForward(entries, steps, own, extrinsic, checks, tables, first, rows);
    kernels.bcjrBackward(entries, steps, rows, checks, tables, 1, last, extrinsic, decisions);
    const bare = best.map((metric, i) => metric - systematic[i] - prior[i]);
    expectClose(
      extrinsic,
      bare.map((metric, i) => 0.75 * (metric - bare[i & ~3])),
      0.51,
    );
    expect([...decisions]).toEqual(
      each(steps, (i) => best.indexOf(Math.max(...best.slice(4 * i, 4 * i + 4)), 4 * i) - 4 * i),
    );
  });
});
