import { at, fill, gridCell, limited, random, round, scaled } from "../../../support/twins.js";

const TABLE = random.bytes(8 * 128 * 128);

export const demapToColumns = {
  args(draw) {
    const count = draw.size(4, draw.pick(30, 300));
    const bits = draw.size(1, 8);
    const columns = draw.array(
      Int32Array,
      draw.random.permutation(bits).map((column) => column * count),
    );
    return [
      draw.dyadic(2 * count),
      count,
      draw.size(1, 48),
      draw.array(Int8Array, TABLE),
      columns,
      bits,
      draw.output(Int8Array, bits * count),
    ];
  },
  plain(symbols, count, gain, table, columns, bits, output) {
    for (let bit = 0; bit < bits; bit++)
      fill(
        output.subarray(columns[bit]),
        count,
        (n) => table[8 * gridCell(scaled(at(symbols, n), gain), 128) + bit],
      );
  },
};

export const demapQpsk = {
  args: (draw, count = draw.size(0, 40)) => [
    draw.dyadic(2 * count),
    count,
    draw.pick(7, 32, 1e5),
    draw.size(1, 127),
    draw.output(Int8Array, 2 * count),
  ],
  plain: (symbols, count, gain, limit, output) =>
    fill(output, 2 * count, (i) => limited(round(gain * symbols[i]), limit)),
};
