import { arrayAt, clamp, fill, onesIn, put, round, sumOf } from "../../../support/twins.js";

/** Symbols, and the places of so many runs of four, which do not overlap. */
function drawRuns(draw, runs) {
  return [
    draw.dyadic(10 * runs),
    draw.array(
      Int32Array,
      draw.random.permutation(runs).map((run) => 5 * run),
    ),
  ];
}

const placeOf = (places, n) => places[n >> 2] + (n & 3);
/** A row of sixteen holds twelve symbols. */
const inRows = (n) => 16 * Math.floor(n / 12) + (n % 12);

export const sliceLevels = {
  args(draw) {
    const runs = draw.size(1, 9);
    return [
      ...drawRuns(draw, runs),
      4 * runs,
      draw.size(1, 9),
      draw.pick(1, 7, 15),
      draw.output(Uint8Array, 4 * runs),
      draw.updated(draw.complex(5 * runs)),
    ];
  },
  plain(values, places, count, gain, top, labels, errors) {
    for (let n = 0; n < count; n++) {
      const place = placeOf(places, n);
      labels[n] = round(clamp((gain * values[2 * place] + top) / 2, 0, top));
      put(errors, place, [(2 * labels[n] - top) / gain - values[2 * place], 0]);
    }
  },
  tolerance: 1e-5,
};

export const lookUpCosts = {
  args(draw) {
    const rows = draw.size(1, 7);
    const table = draw.integers(Uint32Array, 256, 0, 2 ** 32 - 1);
    return [...drawRuns(draw, 3 * rows), rows, draw.size(1, 96), table, draw.output(Uint32Array, 16 * rows)];
  },
  plain(values, places, rows, gain, table, costs) {
    for (let n = 0; n < 12 * rows; n++)
      costs[inRows(n)] = table[round(clamp(128 + gain * values[2 * placeOf(places, n)], 0, 255))];
  },
};

const errorOf = (label, value, gain) => (2 * label - 7) / gain - value;
const drawLabels = (draw, rows) => draw.integers(Uint8Array, 16 * rows, 0, 7);

export const sliceSubsets = {
  args(draw) {
    const rows = draw.size(1, 7);
    const registers = draw.updated(drawLabels(draw, rows));
    return [...drawRuns(draw, 3 * rows), rows, draw.size(1, 6), registers, draw.output(Float32Array, 2)];
  },
  plain(values, places, rows, gain, registers, sums) {
    sums.fill(0);
    return sumOf(12 * rows, (n) => {
      const value = values[2 * placeOf(places, n)];
      const level = (gain * value + 7) / 2;
      const register = registers[inRows(n)];
      const subset = 2 * (onesIn(register & 5) & 1) + onesIn(register & 2);
      const label = level > subset + 2 ? subset + 4 : subset;
      registers[inRows(n)] = label;
      sums[0] += errorOf(label, value, gain) ** 2;
      sums[1] += errorOf(label, value, gain) * value;
      return onesIn(label ^ round(clamp(level, 0, 7)));
    });
  },
  tolerance: 1e-5,
};

export const subsetErrors = {
  args(draw) {
    const rows = draw.size(1, 4);
    const errors = draw.updated(draw.complex(15 * rows));
    return [...drawRuns(draw, 3 * rows), rows, draw.size(1, 6), drawLabels(draw, rows), errors];
  },
  plain(values, places, rows, gain, labels, errors) {
    for (let n = 0; n < 12 * rows; n++) {
      const place = placeOf(places, n);
      put(errors, place, [errorOf(labels[inRows(n)], values[2 * place], gain), 0]);
    }
  },
  tolerance: 1e-5,
};

export const joinDibits = {
  args(draw) {
    const count = draw.size(1, 4);
    const labels = draw.integers(Uint8Array, 16 + 64 * count, 0, 7);
    return [
      labels.subarray(16),
      draw.integers(Uint8Array, count, 0, 11),
      count,
      draw.output(Uint8Array, 12 * count),
    ];
  },
  plain(labels, firsts, count, output) {
    const withRowBefore = arrayAt(labels, labels.byteOffset - 16, Uint8Array, 16 + 64 * count);
    const dibit = (i) => (labels[i] ^ (withRowBefore[i] & 4)) >> 1;
    fill(output, 12 * count, (i) => {
      const group = Math.floor(i / 12);
      return sumOf(4, (row) => dibit(64 * group + 16 * row + ((firsts[group] + i) % 12)) << (6 - 2 * row));
    });
  },
};
