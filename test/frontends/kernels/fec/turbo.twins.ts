import { each, limited, sumOf } from "../../../support/twins.js";

const STATES = 8;
const SWAPPED = [0, 2, 1, 3];
const swizzleOf = (lanes) => [...lanes].flatMap((lane) => [2 * lane, 2 * lane + 1]);
const drawMetrics = (draw, count) => draw.integers(Int16Array, count, -900, 900);
const drawOrder = (draw, steps) =>
  draw.array(
    Int32Array,
    draw.random.permutation(steps).map((place) => 2 * place + draw.integer(0, 1)),
  );

/** A random trellis, laid out as fec/turbo/trellis.ts does it. */
function drawTables(draw) {
  const tables = each(4, () => {
    const next = draw.random.permutation(STATES);
    const masks = each(2 * STATES, () => Array(2).fill(255 * draw.integer(0, 1)));
    return [swizzleOf(next), swizzleOf(each(STATES, (state) => next.indexOf(state))), ...masks];
  });
  return draw.array(Uint8Array, [
    ...tables.flat(2),
    ...swizzleOf([0, 1, 2, 3, 4, 5, 6, 7, ...SWAPPED, 4, 5, 6, 7]),
  ]);
}

/** The 32 branches of one step, each with the metric of its parity bits. */
function branchesOf(tables, parity, step) {
  return each(4 * STATES, (i) => {
    const entry = 64 * (i >> 3) + 2 * (i & 7);
    const metric = sumOf(2, (bit) => (tables[entry + 32 + 16 * bit] ? parity[2 * step + bit] : 0));
    return { value: i >> 3, from: i & 7, to: tables[entry] / 2, metric };
  });
}

/** The greatest metric in each class of branches, less that of the first class. */
function bestBy(branches, key, count, metricOf) {
  const best = each(count, () => -Infinity);
  for (const branch of branches) best[branch[key]] = Math.max(best[branch[key]], metricOf(branch));
  return best.map((metric) => metric - best[0]);
}

const swappedBy = (entry, values) => each(4, (value) => values[entry & 1 ? SWAPPED[value] : value]);

export const bcjrForward = {
  args(draw) {
    const steps = draw.size(1, 12);
    const metrics = [4, 4, 2].map((count) => drawMetrics(draw, count * steps));
    return [
      drawOrder(draw, steps),
      steps,
      ...metrics,
      drawTables(draw),
      draw.updated(drawMetrics(draw, STATES)),
      draw.output(Int16Array, 16 * steps),
    ];
  },
  plain(order, steps, systematic, extrinsic, parity, tables, alpha, rows) {
    for (let step = 0; step < steps; step++) {
      const first = 4 * (order[step] >> 1);
      const prior = swappedBy(
        order[step],
        each(4, (value) => systematic[first + value] + extrinsic[first + value]),
      );
      rows.set([...alpha, ...prior], 16 * step);
      alpha.set(
        bestBy(
          branchesOf(tables, parity, step),
          "to",
          STATES,
          ({ value, from, metric }) => alpha[from] + metric + prior[value],
        ),
      );
    }
  },
};

export const bcjrBackward = {
  args(draw) {
    const steps = draw.size(1, 12);
    const metrics = [16, 2].map((count) => drawMetrics(draw, count * steps));
    const outputs = [
      draw.updated(drawMetrics(draw, STATES)),
      draw.output(Int16Array, 4 * steps),
      draw.updated(draw.integers(Uint8Array, steps, 0, 3)),
    ];
    return [drawOrder(draw, steps), steps, ...metrics, drawTables(draw), draw.size(1, 500), ...outputs];
  },
  plain(order, steps, rows, parity, tables, margin, beta, extrinsic, decisions) {
    let tally = 0;
    for (let step = steps - 1; step >= 0; step--) {
      const entry = order[step];
      const alpha = rows.subarray(16 * step);
      const prior = alpha.subarray(STATES);
      const branches = branchesOf(tables, parity, step);
      const own = bestBy(branches, "value", 4, ({ from, to, metric }) => alpha[from] + metric + beta[to]);
      beta.set(bestBy(branches, "from", STATES, ({ value, to, metric }) => prior[value] + metric + beta[to]));
      extrinsic.set(
        swappedBy(entry, own).map((metric) => limited(Math.round(0.75 * metric), 1000)),
        4 * (entry >> 1),
      );
      const posterior = swappedBy(
        entry,
        own.map((metric, value) => metric + prior[value]),
      );
      const best = Math.max(...posterior);
      if (decisions[entry >> 1] !== posterior.indexOf(best)) tally++;
      if (posterior.filter((metric) => metric > best - margin).length > 1) tally += 1 << 16;
      decisions[entry >> 1] = posterior.indexOf(best);
    }
    return tally;
  },
};
