import { at, each, fill, gridCell, random } from "../../../support/twins.js";

const TABLE = random.bytes(1 << 16);
const drawCells = (draw, count) => draw.integers(Uint16Array, count, 0, 0xffff);

export const planeCells = {
  args: (draw, count = draw.size(0, 40)) => [
    draw.dyadic(2 * count),
    count,
    ...each(4, () => draw.integer(-60, 60)),
    draw.output(Uint16Array, count),
  ],
  plain: (symbols, count, a, b, c, d, cells) =>
    fill(cells, count, (n) => {
      const [re, im] = at(symbols, n);
      return gridCell([a * re + b * im, c * re + d * im], 256);
    }),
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

export const lookUpLabels = {
  args(draw) {
    const count = draw.size(1, 30);
    const stride = draw.size(0, 3);
    const bits = each(2, () => draw.integers(Uint8Array, count * stride + 1, 0, 1));
    return [
      drawCells(draw, count),
      count,
      ...bits,
      stride,
      draw.array(Uint8Array, TABLE),
      draw.output(Uint8Array, count),
    ];
  },
  plain: (cells, count, highBits, lowBits, stride, tables, labels) =>
    fill(labels, count, (n) => {
      const subset = 2 * highBits[n * stride] + lowBits[n * stride];
      return tables[128 * (128 * subset + (cells[n] >> 9)) + ((cells[n] & 0xff) >> 1)];
    }),
};
