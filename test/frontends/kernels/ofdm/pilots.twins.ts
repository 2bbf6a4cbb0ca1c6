import {
  at,
  clamp,
  each,
  fill,
  fillComplex,
  minus,
  plus,
  power,
  put,
  scaled,
  sumOf,
  times,
  timesConjugate,
  total,
} from "../../../support/twins.js";

const WIDTH = 20;
const tolerance = 1e-9;
const doubles = (draw, count, min, max) =>
  draw.array(
    Float64Array,
    each(count, () => draw.real(min, max)),
  );
const drawRow = (draw, count) => [draw.complex(WIDTH), draw.integers(Int32Array, count, 0, WIDTH - 1)];
/** Some pilots are not sent. */
const drawSent = (draw, count) =>
  draw.array(
    Float64Array,
    each(count, () => (draw.integer(0, 3) ? [draw.real(), draw.real()] : [0, 0])).flat(),
  );
const dividedBy = (a, b) => scaled(timesConjugate(a, b), 1 / power(b));

export const sumPilots = {
  args: (draw, end = draw.size(0, 9)) => [
    ...drawRow(draw, end),
    draw.size(0, end),
    end,
    draw.size(0, WIDTH),
    drawSent(draw, end),
    doubles(draw, 2 * end),
    doubles(draw, end, 0.1, 1),
    draw.updated(doubles(draw, 9)),
  ],
  plain(row, places, first, end, tuned, sent, references, weights, sums) {
    for (let i = first; i < end; i++) {
      const expected = times(at(references, i), at(sent, i));
      const cell = at(row, places[i]);
      const k = places[i] - tuned;
      const match = timesConjugate(cell, expected);
      const energy = power(expected);
      const terms = [...match, ...scaled(match, k), energy, k * energy, k * k * energy, power(cell), 1];
      if (energy > 0) fill(sums, 9, (n) => sums[n] + weights[i] * terms[n]);
    }
  },
  tolerance,
};

export const updateReferences = {
  args(draw) {
    const count = draw.size(0, 9);
    const fit = [draw.real(0.5, 2), draw.real(), draw.real(-0.01, 0.01)];
    const averaged = draw.array(
      Float64Array,
      each(count, () => draw.integer(0, 4)),
    );
    const state = [doubles(draw, 2 * count), averaged, doubles(draw, count, 0, 1)].map((array) =>
      draw.updated(array),
    );
    return [
      ...drawRow(draw, count),
      count,
      draw.size(0, WIDTH),
      drawSent(draw, count),
      ...fit,
      draw.size(0, 6),
      draw.pick(0, 0.25),
      ...state,
    ];
  },
  plain(
    row,
    places,
    count,
    tuned,
    sent,
    gainRe,
    gainIm,
    slope,
    memory,
    errorRate,
    references,
    averaged,
    errors,
  ) {
    for (let i = 0; i < count; i++) {
      const value = at(sent, i);
      if (power(value) === 0) continue;
      const cell = times(dividedBy(at(row, places[i]), [gainRe, gainIm]), [1, -slope * (places[i] - tuned)]);
      const error = minus(cell, times(at(references, i), value));
      if (averaged[i] > 0) errors[i] += errorRate * (power(error) - errors[i]);
      averaged[i] = Math.min(averaged[i] + power(value), Math.max(memory, power(value)));
      put(references, i, plus(at(references, i), scaled(timesConjugate(error, value), 1 / averaged[i])));
    }
  },
  tolerance,
};

export const normaliseReferences = {
  args: (draw, count = draw.size(0, 9), max = draw.pick(0, 2)) => [
    draw.updated(doubles(draw, 2 * count, -max, max)),
    count,
    draw.real(1, 9),
  ],
  plain(references, count, wanted) {
    const gain = Math.sqrt(wanted / (sumOf(count, (i) => power(at(references, i))) || 1));
    fill(references, 2 * count, (i) => gain * references[i]);
  },
  tolerance,
};

export const reweighPilots = {
  args: (draw, count = draw.size(0, 9)) => [
    doubles(draw, count, 0, 1),
    count,
    draw.real(1, 2),
    draw.updated(doubles(draw, count, 0.1, 1)),
  ],
  plain(errors, count, tolerated, weights) {
    const usual = sumOf(count, (i) => weights[i] * errors[i]) / sumOf(count, (i) => weights[i]);
    fill(weights, count, (i) => (errors[i] > tolerated * usual ? usual / errors[i] : 1));
  },
  tolerance,
};

export const decideSigns = {
  args: (draw, count = draw.size(0, 9)) => [
    ...drawRow(draw, count),
    count,
    doubles(draw, 2 * count),
    draw.output(Float64Array, 2 * count),
  ],
  plain(row, places, count, references, sent) {
    const matches = each(count, (i) => timesConjugate(at(row, places[i]), at(references, i)));
    const [re, im] = total(count, (i) => times(matches[i], matches[i]));
    const angle = Math.atan2(im, re) / 2;
    fillComplex(sent, count, (i) => [
      timesConjugate(matches[i], [Math.cos(angle), Math.sin(angle)])[0] < 0 ? -1 : 1,
      0,
    ]);
  },
};

export const equalisePilots = {
  args: (draw, end = draw.size(0, 9)) => [
    ...drawRow(draw, end),
    draw.size(0, end),
    end,
    doubles(draw, 2 * end),
    draw.real(0.5, 2),
    draw.real(),
    draw.complexOutput(end),
  ],
  plain: (row, places, first, end, references, gainRe, gainIm, cells) =>
    fillComplex(cells, end - first, (n) =>
      dividedBy(at(row, places[first + n]), times(at(references, first + n), [gainRe, gainIm])),
    ),
  tolerance: 1e-6,
};

export const decide16Qam = {
  args: (draw, count = draw.size(0, 9)) => [
    draw.complex(count),
    count,
    draw.size(0, 3),
    draw.updated(doubles(draw, 2 * count + 6)),
  ],
  plain: (cells, count, first, sent) =>
    fill(
      sent.subarray(2 * first),
      2 * count,
      (i) => clamp(2 * Math.floor((cells[i] * Math.sqrt(10)) / 2) + 1, -3, 3) / Math.sqrt(10),
    ),
  tolerance,
};
