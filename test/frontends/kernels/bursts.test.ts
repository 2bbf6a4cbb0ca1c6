import { describe, expect, it } from "vitest";
import { trellis } from "../../../frontends/standards/dvb-rcs/turbo-code.js";
import { BlockDecoder } from "../../../frontends/fec/convolutional/block-decoder.js";
import { ConvolutionalCode } from "../../../frontends/fec/convolutional/code.js";
import { permanent } from "../../../frontends/kernels/arena.js";
import { kernels } from "../../../frontends/kernels/runtime.js";
import { at, conjugate, each, expectClose, floats, plus, random, times, total } from "../../support/twins.js";

const power = ([re, im]) => re * re + im * im;
const sumOf = (count, make) => each(count, make).reduce((a, b) => a + b);

describe("the kernels for bursts", () => {
  it("scoreSegments", () => {
    const values = floats(200);
    const pattern = floats(24);
    const scores = floats(9);
    kernels.scoreSegments(values, 9, pattern, 3, 4, 2, scores);
    const segment = (n, s) =>
      total(4, (k) => times(at(values, n + 2 * (4 * s + k)), conjugate(at(pattern, 4 * s + k))));
    const score = (n) =>
      sumOf(3, (s) => power(segment(n, s))) / sumOf(12, (k) => power(at(values, n + 2 * k)));
    expectClose(scores, each(9, score), 1e-4);
  });

  it("addScaled, which leaves what follows alone", () => {
    const a = floats(14);
    const b = floats(14);
    const output = floats(16);
    const after = at(output, 7);
    kernels.addScaled(a, b, 0.5, -2, 7, output);
    expectClose(output, [...each(7, (n) => plus(at(a, n), times(at(b, n), [0.5, -2]))), after], 1e-5);
  });

  it("despread", () => {
    const chips = floats(36);
    const code = floats(12);
    const output = floats(6);
    kernels.despread(chips, code, 6, 3, output);
    expectClose(
      output,
      each(3, (s) => total(6, (k) => times(at(chips, 6 * s + k), conjugate(at(code, k))))),
      1e-5,
    );
  });

  it("spreadBranches", () => {
    const symbols = floats(8);
    const codes = floats(16);
    const scrambling = floats(32);
    const chips = floats(32);
    kernels.spreadBranches(symbols, 4, codes, 4, 2, scrambling, chips);
    const chip = (n) =>
      times(
        at(symbols, n >> 2).map((part, i) => part * at(codes, n % 8)[i]),
        at(scrambling, n),
      );
    expectClose(chips, each(16, chip), 1e-5);
  });

  it("fourthPowers and decideSoftly", () => {
    const symbols = floats(14);
    const output = floats(14);
    kernels.fourthPowers(symbols, 7, output);
    const square = (value) => times(value, value);
    expectClose(
      output,
      each(7, (n) => square(square(at(symbols, n))).map((part) => -part / power(at(symbols, n)))),
      1e-4,
    );
    kernels.decideSoftly(symbols, 7, 0.8, output);
    expectClose(
      output,
      symbols.map((value) => Math.max(-1, Math.min(1, 0.8 * value))),
      1e-6,
    );
  });

  it("walkTurbo and concludeTurbo give the best path through each value of each symbol", () => {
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
    kernels.walkTurbo(entries, steps, own, extrinsic, checks, tables, first, rows);
    kernels.concludeTurbo(entries, steps, rows, checks, tables, 1, last, extrinsic, decisions);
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

  it("traceBackLanes decodes 256 states through as many errors as the code's distance allows", () => {
    const code = new ConvolutionalCode(9, 0o561, 0o753);
    const bits = Uint8Array.from(each(308, (i) => (i < 300 ? random.uint32() & 1 : 0)));
    const softBits = Int8Array.from(code.encodeBlock(bits), (bit, i) => (bit ^ (i % 100 < 5) ? -14 : 14));
    expect(new BlockDecoder(permanent, code, 308).decode(softBits, true)).toEqual(bits);
  });
});
