import {
  at,
  each,
  fill,
  fillComplex,
  power,
  put,
  roundUp,
  scaled,
  timesConjugate,
} from "../../../support/twins.js";

const bytesOf = (floats) => new Uint8Array(floats.buffer, floats.byteOffset, floats.byteLength);

function pack(values, weights, count, packed) {
  packed.set(values.subarray(0, 2 * count));
  for (let n = 0; n < count; n++) {
    bytesOf(packed)[8 * n] = bytesOf(weights)[4 * n + 3];
    bytesOf(packed)[8 * n + 4] = bytesOf(weights)[4 * n + 2];
  }
}

export const packCells = {
  args: (draw, count = draw.size(0, 25)) => [
    draw.complex(count),
    draw.reals(count, 0, 99),
    count,
    draw.complexOutput(count),
  ],
  plain: pack,
};

export const equalisePacked = {
  args(draw) {
    const count = draw.size(1, 25);
    // With gains that are powers of two the arithmetic is exact, so the weights' bytes are compared too.
    const gains = each(
      count,
      () =>
        [
          [0.5, 0],
          [1, -1],
          [0, 2],
          [-2, -2],
        ][draw.integer(0, 3)],
    );
    const channel = [
      draw.dyadic(2 * count, 1, 2),
      draw.array(Float32Array, gains.flat()),
      draw.dyadic(count, 0, 9),
    ];
    return [
      ...channel,
      draw.pick(0, 0.75, 1),
      count,
      draw.complexOutput(count),
      draw.output(Float32Array, count),
    ];
  },
  plain(row, response, inverseNoiseVariance, scale, count, packed, weights) {
    fill(weights, count, (k) => power(at(response, k)) * scale * inverseNoiseVariance[k]);
    fillComplex(packed, count, (k) =>
      scaled(timesConjugate(at(row, k), at(response, k)), 1 / power(at(response, k))),
    );
    pack(packed, weights, count, packed);
  },
};

export const fillRows = {
  args(draw) {
    const rows = draw.size(1, 9);
    const columns = draw.size(1, 5);
    const filled = draw.size(0, rows * columns);
    const count = draw.size(0, rows * columns - filled);
    const first = draw.size(0, 3);
    const places = draw.integers(Int32Array, first + count, 0, 19);
    return [
      draw.complex(20),
      places,
      first,
      count,
      filled,
      rows,
      columns,
      draw.updated(draw.complex(rows * columns)),
    ];
  },
  plain(packed, places, first, count, filled, rows, columns, block) {
    for (let n = 0; n < count; n++)
      put(
        block,
        ((filled + n) % columns) * rows + Math.floor((filled + n) / columns),
        at(packed, places[first + n]),
      );
  },
};

export const unpackPermuted = {
  args(draw) {
    const count = draw.size(1, 25);
    const packed = draw.complex(count);
    pack(packed, draw.reals(count, 0, 99), count, packed);
    const order = draw.integers(Uint16Array, roundUp(count, 4), 0, count - 1);
    return [
      packed,
      order,
      draw.size(0, count - 1),
      count,
      draw.complexOutput(count),
      draw.output(Float32Array, count),
    ];
  },
  plain(packed, order, shift, count, values, weights) {
    fillComplex(values, count, (q) => at(packed, (order[q] + shift) % count));
    fill(weights, count, (q) =>
      Buffer.of(bytesOf(values)[8 * q], bytesOf(values)[8 * q + 4], 0, 0).readFloatBE(),
    );
  },
};
