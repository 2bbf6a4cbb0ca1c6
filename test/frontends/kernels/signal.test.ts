import { describe, expect, it } from "vitest";
import { innerProduct, sum } from "../../../frontends/dsp/complex.js";
import { fft, inverseFft } from "../../../frontends/dsp/fft.js";
import { FastResampler, Resampler, Words } from "../../../frontends/dsp/resampler.js";
import { Arena, permanent } from "../../../frontends/kernels/arena.js";
import { kernels } from "../../../frontends/kernels/runtime.js";
import {
  at,
  conjugate,
  each,
  expectClose,
  floats,
  phasor,
  plus,
  random,
  times,
  total,
} from "../../support/twins.js";

describe("sample conversion", () => {
  const bytes = permanent.copy(Uint8Array, random.bytes(202));
  const view = new DataView(bytes.slice().buffer);

  it.each([
    ["convertInt8", (i) => view.getInt8(i) / 128],
    ["convertUint8", (i) => (view.getUint8(i) - 127.5) / 128],
    ["convertInt16", (i) => view.getInt16(2 * i, true) / 32768],
  ])("%s equals its twin", (name, twin) => {
    const output = permanent.array(Float32Array, 101);
    kernels[name](bytes, 101, output);
    expectClose(output, each(101, twin), 1e-7);
  });

  it("keeps floats, and zeroes those that are no numbers", () => {
    const values = permanent.copy(Float32Array, [0.5, NaN, -Infinity, -3, 1e30]);
    kernels.convertFloat32(values, 5, values);
    expect([...values]).toEqual([0.5, 0, 0, -3, 0]);
  });
});

describe("the mixer", () => {
  it.each([0, 0.3137, -0.00021, 0.5])("equals its twin at %f cycles a sample", (frequency) => {
    const input = floats(2002);
    const output = permanent.complex(1001);
    kernels.mix(input, 1001, 0.1, -0.2, 2, 7.3, frequency, output);
    const twin = each(1001, (n) => times(plus(at(input, n), [-0.1, 0.2]), phasor(7.3 + n * frequency, 2)));
    expectClose(output, twin, 6e-4);
  });

  it.each([0, 1])("undoes quarter turns, with conjugate = %i", (mirror) => {
    const input = floats(182);
    const output = permanent.complex(91);
    const turns = permanent.copy(
      Uint8Array,
      random.bytes(91).map((byte) => byte & 3),
    );
    kernels.undoQuarterTurns(input, 91, turns, mirror, output);
    const twin = each(91, (n) =>
      times(mirror ? conjugate(at(input, n)) : at(input, n), phasor(-turns[n] / 4)),
    );
    expectClose(output, twin, 1e-6);
  });
});

describe("the resamplers", () => {
  const response = (t) => Math.exp((-t * t) / 6) * Math.cos(t);

  it.each([
    [Resampler, 11, 1.37, 2e-3],
    [Resampler, 30, 0.41, 2e-3],
    ...[8, 11, 16, 20, 24, 28, 36].map((reach) => [FastResampler, reach, 1.37, 5e-3]),
    [FastResampler, 30, 4.2, 5e-3],
  ])("%o with a reach of %i equals a direct sum", (Type, reach, step, tolerance) => {
    const input = floats(1200);
    const output = permanent.complex(100);
    const filter = new Type(permanent, { response, reach, phases: 4096 });
    const words = new Words(permanent, 600);
    words.load(input);
    if (Type === Resampler) filter.run(input, 40.3, step, output);
    else filter.run(words, 40.3, step, 100, output);
    const twin = each(100, (m) => total(600, (n) => times(at(input, n), [response(40.3 + m * step - n), 0])));
    expectClose(output, twin, tolerance);
  });
});

describe("the FFT", () => {
  it.each([4, 8, 16, 32, 64, 128, 512, 1024])(
    "of %i points equals the plain transform, both ways",
    (size) => {
      const input = floats(2 * size);
      const output = permanent.complex(size);
      for (const [transform, sign] of [
        [fft, -1],
        [inverseFft, 1],
      ]) {
        transform(input, output);
        expectClose(
          output,
          each(size, (k) => total(size, (n) => times(at(input, n), phasor((sign * k * n) / size)))),
          1e-4,
        );
      }
    },
  );
});

describe("vector arithmetic", () => {
  it("slides a sum, finds a peak, and transforms pairs", () => {
    const values = floats(128);
    const output = permanent.complex(64);
    kernels.slideSum(values, 21, 5, output);
    expectClose(
      output,
      each(21, (n) => total(5, (k) => at(values, (n + k) % 21))),
      1e-5,
    );
    const powers = each(64, (n) => Math.hypot(...at(values, n)));
    expect(kernels.strongest(values, 64)).toBe(powers.indexOf(Math.max(...powers)));
    kernels.transformPairs(values, output);
    const sign = (shared) => (-1) ** shared.toString(2).replaceAll("0", "").length;
    expectClose(
      output,
      each(64, (k) => total(64, (n) => times(at(values, n), [sign(k & n), 0]))),
      1e-4,
    );
  });

  it("sums squares and counts levels", () => {
    const values = floats(128);
    const sums = permanent.complex(2);
    const hits = permanent.array(Int32Array, 4);
    kernels.sumSquares(values, 64, sums);
    const sumOf = (a, b) => total(64, (n) => [values[2 * n + a] * values[2 * n + b], 0])[0];
    expectClose(sums, [sumOf(0, 0), sumOf(1, 1), sumOf(0, 1)], 1e-4);
    kernels.countLevels(values, 128, 2, 4, hits);
    const edges = [-Infinity, -0.5, 0, 0.5, Infinity];
    expect([...hits]).toEqual(
      each(4, (bin) => values.filter((value) => value >= edges[bin] && value < edges[bin + 1]).length),
    );
  });

  it.each([1, 6, 37])("equals its twins on %i values", (count) => {
    const a = floats(200).subarray(0, 2 * count);
    const b = floats(200);
    const output = permanent.complex(count);
    const products = each(count, (n) => times(at(a, n), conjugate(at(b, n))));
    const powers = each(count, (n) => a[2 * n] ** 2 + a[2 * n + 1] ** 2);
    expect(kernels.energy(a, count)).toBeCloseTo(
      powers.reduce((x, y) => x + y),
      3,
    );
    expectClose(
      Object.values(sum(a)),
      total(count, (n) => at(a, n)),
      1e-4,
    );
    expectClose(Object.values(innerProduct(a, b)), products.reduce(plus), 1e-4);
    kernels.multiplyConjugate(a, b, count, output);
    expectClose(output, products, 1e-5);
    kernels.accumulatePower(a, count, 2, output.fill(1));
    expectClose(
      output,
      powers.map((power) => 1 + 2 * power),
      1e-5,
    );
    kernels.copyComplex(a, count, output);
    expect([...output]).toEqual([...a]);
    kernels.correlate(b, count, a, 1, 2, output);
    expectClose(
      output,
      each(count, (n) => times(at(b, n), conjugate(at(a, 0)))),
      1e-5,
    );
  });

  it("correlates at a stride", () => {
    const values = floats(200);
    const pattern = floats(14);
    const output = permanent.complex(50);
    kernels.correlate(values, 50, pattern, 7, 3, output);
    const twin = each(50, (n) => total(7, (k) => times(at(values, n + 3 * k), conjugate(at(pattern, k)))));
    expectClose(output, twin, 1e-4);
  });
});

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
