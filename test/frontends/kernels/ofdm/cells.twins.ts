import { at, limited, round, scaled, each, fillComplex, phasor, put, times } from "../../../support/twins.js";

export const equalise = {
  args: (draw, count = draw.size(0, 40)) => [
    draw.updated(draw.complex(count)),
    count,
    draw.complex(count),
    draw.real(),
    draw.real(),
  ],
  plain: (cells, count, taps, re, im) =>
    fillComplex(cells, count, (k) => times(times(at(cells, k), at(taps, k)), [re, im])),
  tolerance: 1e-5,
};

export const equaliseToWords = {
  args: (draw, count = draw.size(0, 40)) => [
    draw.complex(count),
    count,
    draw.complex(count),
    draw.real(),
    draw.real(),
    draw.output(Int16Array, 2 * count),
  ],
  plain: (cells, count, taps, re, im, words) =>
    fillComplex(words, count, (k) =>
      times(times(at(cells, k), at(taps, k)), [re, im]).map((part) => round(limited(8192 * part, 32767))),
    ),
  tolerance: 1,
};

export const gatherCells = {
  args(draw) {
    const count = draw.pick(0, 0, 240, 500) + draw.size(1, 40);
    const routes = each(
      count,
      () => draw.integer(0, 19) | (draw.integer(0, 2) << 16) | (draw.integer(0, 3) << 24),
    );
    const rows = [
      draw.integers(Int16Array, 120, -32767, 32767),
      draw.integers(Int32Array, 3, 0, 40),
      draw.reals(3),
      draw.reals(20),
    ];
    const outputs = [
      draw.complexOutput(count),
      draw.output(Float32Array, count),
      draw.output(Uint16Array, count),
    ];
    return [draw.array(Int32Array, routes), count, draw.size(0, 4), ...rows, ...outputs];
  },
  plain(routes, count, phase, rows, rowStarts, rowWeights, subcarrierWeights, cells, weights, subcarriers) {
    const kept = routes.subarray(0, count).filter((route) => route >> 24 !== phase);
    kept.forEach((route, n) => {
      const delay = (route >> 16) & 0xff;
      subcarriers[n] = route & 0xffff;
      put(cells, n, scaled(at(rows, rowStarts[delay] + subcarriers[n]), 1 / 8192));
      weights[n] = rowWeights[delay] * subcarrierWeights[subcarriers[n]];
    });
    return kept.length;
  },
};

export const preload = {
  args: (draw, count = draw.size(0, 40)) => [draw.complex(count), count],
  plain(values, count) {
    const words = new Int32Array(values.slice(0, 2 * count).buffer);
    return words.reduce((seen, word, i) => (i % 16 ? seen : seen | word), 0);
  },
};

export const unwrapBins = {
  args(draw) {
    const size = 2 ** draw.size(3, 7);
    const below = draw.size(0, size / 2);
    const width = below + draw.size(1, size / 2);
    const first = draw.size(0, 5);
    return [
      draw.complex(size),
      size,
      below,
      width,
      draw.pick(0, draw.real(-0.5, 0.5)),
      draw.complexOutput(first + width),
      first,
    ];
  },
  plain: (bins, size, below, width, slope, rows, first) =>
    fillComplex(rows.subarray(2 * first), width, (k) =>
      times(at(bins, (k - below + size) % size), phasor(slope * (k - below))),
    ),
  tolerance: 2e-4,
};
