import { at, each, fill, put } from "../../../support/twins.js";

const SIZE = 24;
const drawCells = (draw) => [draw.complex(SIZE), draw.reals(SIZE)];
/** These kernels must leave every other cell of the target alone. */
const drawTarget = (draw) => drawCells(draw).map((array) => draw.updated(array));

function move(values, weights, from, toValues, toWeights, to) {
  put(toValues, to, at(values, from));
  toWeights[to] = weights[from];
}

export const copyWeighted = {
  args: (draw) => [
    ...drawCells(draw),
    draw.size(0, 5),
    draw.size(0, SIZE - 5),
    ...drawTarget(draw),
    draw.size(0, 5),
  ],
  plain(values, weights, from, count, toValues, toWeights, to) {
    for (let n = 0; n < count; n++) move(values, weights, from + n, toValues, toWeights, to + n);
  },
};

export const gatherWeighted = {
  args: (draw) => [...drawCells(draw), draw.permutation(SIZE), draw.size(0, SIZE), ...drawTarget(draw)],
  plain(values, weights, addresses, count, toValues, toWeights) {
    for (let n = 0; n < count; n++) move(values, weights, addresses[n], toValues, toWeights, n);
  },
};

export const scatterWeighted = {
  args: (draw) => [
    ...drawCells(draw),
    draw.size(0, 5),
    draw.permutation(SIZE),
    draw.size(0, 5),
    draw.size(0, SIZE - 5),
    ...drawTarget(draw),
  ],
  plain(values, weights, from, addresses, first, count, toValues, toWeights) {
    for (let n = 0; n < count; n++)
      move(values, weights, from + n, toValues, toWeights, addresses[first + n]);
  },
};

export const unpermuteCells = {
  args: (draw, count = draw.size(1, SIZE)) => [
    ...drawCells(draw),
    draw.permutation(count, Uint16Array),
    draw.size(0, count - 1),
    count,
    ...drawTarget(draw),
  ],
  plain(values, weights, order, shift, count, toValues, toWeights) {
    for (let q = 0; q < count; q++) move(values, weights, q, toValues, toWeights, (order[q] + shift) % count);
  },
};

export const interleavedCarriers = {
  args(draw) {
    const size = 2 ** draw.size(1, 6);
    const count = draw.size(1, size);
    const carriers = draw.integers(Int32Array, count, 0, 9999);
    return [
      draw.permutation(size),
      size,
      draw.size(0, size - 1),
      draw.pick(0, 1),
      carriers,
      count,
      draw.output(Int32Array, count),
    ];
  },
  plain(addresses, size, offset, inverse, carriers, count, places) {
    const used = each(size, (i) => addresses[i] ^ offset).filter((address) => address < count);
    fill(places, count, (n) => carriers[inverse ? used[n] : used.indexOf(n)]);
  },
};
