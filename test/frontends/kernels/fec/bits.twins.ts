import { readBit } from "../../../../common/bits/packing.js";
import { arrayAt, each, fill, fillBits, sumOf } from "../../../support/twins.js";

export const packBits = {
  args: (draw, count = draw.size(0, 20)) => [draw.bytes(8 * count), count, draw.output(Uint8Array, count)],
  plain: (values, count, output) => fillBits(output, count, (i) => values[i] & 1),
};

export const packWords = {
  args(draw) {
    const count = draw.size(0, 40, 8);
    const width = draw.size(1, 8);
    return [
      draw.integers(Uint8Array, count, 0, 2 ** width - 1),
      count,
      width,
      draw.output(Uint8Array, (count * width) / 8),
    ];
  },
  plain: (words, count, width, output) =>
    fillBits(
      output,
      (count * width) / 8,
      (i) => (words[Math.floor(i / width)] >> (width - 1 - (i % width))) & 1,
    ),
};

export const gatherBits = {
  args(draw) {
    const count = draw.size(1, 20);
    const width = draw.size(1, 8);
    // The kernel follows eight places for each word, so those after the last must also be valid.
    const places = draw.integers(Uint32Array, (count - 1) * width + 8, 0, 255);
    return [draw.bytes(32), places, count, width, draw.output(Uint8Array, count)];
  },
  plain: (source, places, count, width, output) =>
    fill(output, count, (n) =>
      sumOf(width, (bit) => readBit(source, places[n * width + bit] ^ 7) << (width - 1 - bit)),
    ),
};

export const shiftBytes = {
  args: (draw, count = draw.size(0, 50)) => [
    draw.bytes(count + 1),
    draw.size(0, 7),
    count,
    draw.output(Uint8Array, count),
  ],
  plain: (source, shift, count, output) => fillBits(output, count, (i) => readBit(source, i + shift)),
};

export const gatherBranches = {
  args(draw) {
    const branches = draw.size(1, 40);
    const stride = draw.size(0, 17);
    const count = draw.size(0, 250);
    const source = draw.bytes(count + stride * (branches - 1));
    return [source, branches, stride, draw.size(0, branches - 1), count, draw.updated(draw.bytes(count + 4))];
  },
  plain: (source, branches, stride, firstBranch, count, output) =>
    fill(output, count, (i) => source[i + stride * ((firstBranch + i) % branches)]),
};

export const differenceQuadrants = {
  args(draw) {
    const count = draw.size(0, 50);
    const shift = draw.size(1, 6);
    const codes = new Int32Array(Uint8Array.from(draw.random.permutation(4)).buffer)[0];
    return [
      draw.integers(Uint8Array, count + 1, 0, (4 << shift) - 1).subarray(1),
      count,
      shift,
      codes,
      draw.output(Uint8Array, count),
    ];
  },
  plain(labels, count, shift, codes, output) {
    const previous = arrayAt(labels, labels.byteOffset - 1, Uint8Array, count);
    fill(output, count, (i) => {
      const step = ((labels[i] >> shift) - (previous[i] >> shift)) & 3;
      return (((codes >> (8 * step)) & 3) << shift) + (labels[i] % (1 << shift));
    });
  },
};

export const undoPrecoder = {
  args: (draw, count = draw.size(0, 50)) => [
    ...each(2, () => draw.updated(draw.bytes(count), count, 1)),
    count,
  ],
  plain(xs, ys, count) {
    for (let i = 0; i < count; i++) {
      const differedBefore = (xs[i] ^ ys[i]) >> 1;
      const z = xs[i] ^ ys[i] ^ differedBefore;
      xs[i] ^= (xs[i] >> 1) ^ (z & differedBefore);
      ys[i] = z;
    }
  },
};

export const gatherCellLlrs = {
  args: (draw, count = draw.size(2, 20, 2)) => [
    draw.bytes(80, Int8Array),
    draw.integers(Int32Array, count, 0, 9),
    count,
    draw.output(Int8Array, 8 * count),
  ],
  plain: (cells, places, count, output) =>
    fill(output, 8 * count, (i) => cells[8 * places[i >> 3] + (i & 7)]),
};

export const gatherSkewed = {
  args(draw) {
    const runs = draw.size(0, 3);
    const runCells = draw.size(1, 21);
    const bits = [...draw.random.permutation(6)].slice(0, draw.size(1, 6));
    const picks = draw.array(Uint8Array, [
      ...bits,
      ...bits.map((bit) => 8 + bit),
      ...Array(16 - 2 * bits.length).fill(0),
    ]);
    const cells = draw.bytes(8 * (runCells + 9), Int8Array);
    return [
      cells,
      draw.integers(Int32Array, 6 * runs, 0, 9),
      runs,
      runCells,
      picks,
      bits.length,
      draw.output(Int8Array, runs * runCells * bits.length),
    ];
  },
  plain: (cells, starts, runs, runCells, picks, bits, output) =>
    fill(output, runs * runCells * bits, (i) => {
      const word = Math.floor(i / bits);
      const bit = picks[i % bits];
      return cells[8 * (starts[6 * Math.floor(word / runCells) + bit] + (word % runCells)) + bit];
    }),
};
