import { at, clamp, fill, fillComplex, minus, sumOf, timesConjugate } from "../../../support/twins.js";

const converter = (bytesEach, read) => ({
  args: (draw, count = draw.size(0, 70)) => [
    draw.bytes(bytesEach * count),
    count,
    draw.output(Float32Array, count),
  ],
  plain(input, count, output) {
    const view = new DataView(input.buffer, input.byteOffset);
    fill(output, count, (i) => read(view, bytesEach * i));
  },
});

export const convertInt8 = converter(1, (view, i) => view.getInt8(i) / 128);
export const convertUint8 = converter(1, (view, i) => (view.getUint8(i) - 127.5) / 128);
export const convertInt16 = converter(2, (view, i) => view.getInt16(i, true) / 32768);
export const convertFloat32 = converter(4, (view, i) => {
  const value = view.getFloat32(i, true);
  return Math.abs(value) < 1e10 ? value : 0;
});

export const subtractImage = {
  args: (draw, count = draw.size(0, 40)) => [
    draw.updated(draw.complex(count)),
    count,
    draw.real(),
    draw.real(),
  ],
  plain: (values, count, re, im) =>
    fillComplex(values, count, (n) => minus(at(values, n), timesConjugate([re, im], at(values, n)))),
  tolerance: 1e-5,
};

export const sumSquares = {
  args: (draw, count = draw.size(0, 60, 2)) => [draw.complex(count), count, draw.output(Float32Array, 4)],
  plain(samples, count, sums) {
    const products = (a, b) => sumOf(count, (n) => samples[2 * n + a] * samples[2 * n + b]);
    sums.set([products(0, 0), products(1, 1), products(0, 1), products(0, 1)]);
  },
  tolerance: 1e-4,
};

export const countLevels = {
  args(draw) {
    const count = draw.size(0, 60);
    const bins = draw.size(1, 33);
    return [
      draw.dyadic(count),
      count,
      draw.size(1, 16),
      bins,
      draw.updated(draw.integers(Int32Array, bins, 0, 9)),
    ];
  },
  plain(values, count, scale, bins, hits) {
    for (let i = 0; i < count; i++) hits[clamp(Math.floor(values[i] * scale) + (bins >> 1), 0, bins - 1)]++;
  },
};
