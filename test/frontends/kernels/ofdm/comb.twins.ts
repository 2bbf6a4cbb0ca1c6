import {
  arrayAt,
  at,
  each,
  fillComplex,
  minus,
  plus,
  roundUp,
  scaled,
  timesConjugate,
  total,
} from "../../../support/twins.js";

const ROWS = 16;
const tolerance = 1e-4;

function drawShape(draw, pilots) {
  const ring = draw.updated(draw.complex(ROWS * pilots));
  return draw.array(Int32Array, [ring.byteOffset, 8 * pilots, ROWS - 1, draw.size(1, 6)]);
}

/** The channel at one pilot position, as a view of the ring for each symbol. */
function historyOf(shape, pilot) {
  const [ring, rowBytes, rowMask] = shape;
  return (time) => arrayAt(shape, ring + (time & rowMask) * rowBytes + 8 * pilot, Float32Array, 2);
}

function drawLine(history, time, gap, maxSteps, value) {
  const steps = Math.min(gap, maxSteps);
  for (let back = steps; back < gap && gap <= 2 * steps; back++)
    history(time - back).set(history(time - gap));
  const last = gap > maxSteps ? value : [...history(time - gap)];
  for (let back = 0; back < steps; back++)
    history(time - back).set(plus(value, scaled(minus(last, value), back / steps)));
}

export const joinPilots = {
  args(draw) {
    const pilots = draw.size(1, 9);
    const spacing = draw.size(1, 3);
    const time = draw.size(-20, 40);
    const gaps = each(pilots, () => draw.integer(1, 7));
    const shape = drawShape(draw, pilots);
    const lastSteps = gaps.map((gap) => (gap <= shape[3] && draw.integer(0, 3) ? gap : 0));
    const state = [
      draw.array(
        Int32Array,
        gaps.map((gap) => time - gap),
      ),
      draw.array(Uint8Array, lastSteps),
      draw.reals(3, 0, 1),
    ];
    const symbol = [
      draw.complex(pilots * spacing),
      spacing,
      draw.permutation(pilots),
      draw.reals(pilots),
      draw.size(0, pilots),
      draw.pick(1, -1),
    ];
    return [shape, ...symbol, time, draw.pick(0, 0.5, 1), ...state.map((array) => draw.updated(array))];
  },
  plain(shape, row, spacing, pilotIndices, factors, count, sign, time, bend, seenAt, lastSteps, sums) {
    pilotIndices.subarray(0, count).forEach((pilot, i) => {
      const history = historyOf(shape, pilot);
      const value = scaled(at(row, spacing * pilot), sign * factors[i]);
      const gap = time - seenAt[pilot];
      const isEven = gap > 1 && gap === lastSteps[pilot];
      drawLine(history, time, gap, shape[3], value);
      seenAt[pilot] = time;
      lastSteps[pilot] = gap <= shape[3] ? gap : 0;
      if (!isEven) return;
      const curvature = minus(plus(value, history(time - 2 * gap)), scaled(history(time - gap), 2));
      sums.set([sums[0] + curvature[0] ** 2, sums[1] + curvature[1] ** 2, sums[2] + 6 * factors[i] ** 2]);
      for (let back = 1; back < 2 * gap; back++) {
        const fraction = (back % gap) / gap;
        history(time - back).set(
          minus(history(time - back), scaled(curvature, (bend * fraction * (1 - fraction)) / 4)),
        );
      }
    });
  },
  tolerance,
};

export const holdPilots = {
  args(draw) {
    const count = draw.size(0, 9);
    const time = draw.size(-20, 40);
    return [
      drawShape(draw, count),
      count,
      time,
      draw.updated(draw.integers(Int32Array, count, time - 9, time + 2)),
      time - 9,
    ];
  },
  plain(shape, count, time, seenAt, never) {
    seenAt.subarray(0, count).forEach((seen, pilot) => {
      if (seen >= time || seen === never) return;
      const history = historyOf(shape, pilot);
      drawLine(history, time, time - seen, shape[3], [...history(seen)]);
      seenAt[pilot] = time;
    });
  },
};

const filtered = (comb, first, filters, row) =>
  total(16, (t) => timesConjugate(at(comb, first + t), at(filters, 16 * row + t)));

export const interpolateComb = {
  args(draw) {
    const count = draw.size(0, 45);
    const spacing = draw.size(1, 4);
    return [
      draw.complex(count + 15),
      count,
      draw.complex(16 * spacing),
      spacing,
      draw.complexOutput(roundUp(count, 8) * spacing),
    ];
  },
  plain: (comb, count, filters, spacing, output) =>
    fillComplex(output, count * spacing, (k) =>
      filtered(comb, Math.floor(k / spacing), filters, k % spacing),
    ),
  tolerance,
};

export const extrapolateComb = {
  args: (draw, count = draw.size(0, 9)) => [
    draw.complex(16),
    draw.complex(16 * count),
    count,
    draw.complexOutput(count),
  ],
  plain: (comb, filters, count, output) => fillComplex(output, count, (k) => filtered(comb, 0, filters, k)),
  tolerance,
};
