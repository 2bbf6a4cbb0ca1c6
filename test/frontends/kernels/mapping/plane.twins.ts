import { at, each, fill, gridCell, limited, random, round } from "../../../support/twins.js";

const TABLE = random.bytes(1 << 16);
const drawCells = (draw, count) => draw.integers(Uint16Array, count, 0, 0xffff);

export const planeCells = {
  args: (draw, count = draw.size(0, 40)) => [
    draw.dyadic(2 * count),
    count,
    ...each(4, () => draw.integer(-60, 60)),
    draw.size(7, 8),
    draw.output(Uint16Array, count),
  ],
  plain: (symbols, count, a, b, c, d, bits, cells) =>
    fill(cells, count, (n) => {
      const [re, im] = at(symbols, n);
      return gridCell([a * re + b * im, c * re + d * im], 1 << bits);
    }),
};

export const linearLlrs = {
  args: (draw, count = draw.size(0, 40)) => [
    draw.dyadic(2 * count),
    count,
    ...each(4, () => draw.integer(-60, 60)),
    draw.integer(1, 127),
    draw.output(Int8Array, 2 * count),
  ],
  plain: (symbols, count, a, b, c, d, limit, llrs) =>
    fill(llrs, 2 * count, (i) => {
      const [re, im] = at(symbols, i >> 1);
      return limited(round(i & 1 ? c * re + d * im : a * re + b * im), limit);
    }),
};

export const lookUpNearest = {
  args: (draw, count = draw.size(1, 30)) => [
    drawCells(draw, count),
    count,
    draw.array(Uint8Array, TABLE),
    draw.output(Uint8Array, count),
  ],
  plain: (cells, count, table, labels) => fill(labels, count, (n) => table[cells[n]]),
};

export const lookUpLlrs = {
  args(draw) {
    const count = draw.size(1, 30);
    const stride = draw.size(1, 4);
    return [
      drawCells(draw, count),
      count,
      draw.array(Int8Array, TABLE),
      stride,
      draw.updated(draw.bytes(count * stride, Int8Array)),
    ];
  },
  plain(cells, count, table, stride, output) {
    for (let n = 0; n < count; n++) output[n * stride] = table[cells[n]];
  },
};

export const subsetCells = {
  args(draw) {
    const count = draw.size(1, 30);
    const stride = draw.size(0, 2);
    const bits = each(2, () => draw.integers(Uint8Array, count * stride + 1, 0, 1));
    return [drawCells(draw, count), count, ...bits, stride, draw.output(Uint16Array, count)];
  },
  plain: (cells, count, highBits, lowBits, stride, places) =>
    fill(places, count, (n) => {
      const subset = 2 * highBits[n * stride] + lowBits[n * stride];
      return 128 * (128 * subset + (cells[n] >> 9)) + ((cells[n] & 0xff) >> 1);
    }),
};
