import { each } from "../../../support/twins.js";

const LANES = 16;
const rowBytesOf = (states) => LANES * Math.ceil(states / 8);
/** The lane pitch and the step pitch: the lanes lie either one after another or interleaved. */
const drawPitches = (draw, steps) => draw.pick([steps + 1, 1], [1, LANES]);

export const viterbiForward = {
  args(draw) {
    const states = draw.pick(4, 8, 16, 32, 64, 256);
    const steps = draw.size(1, states > 64 ? 9 : 20);
    const scratch = draw.output(Uint8Array, LANES * (4 + 2 * Math.max(8, states)));
    const branches = each(Math.max(8, states), () => scratch.byteOffset + LANES * draw.integer(0, 3));
    const costs = draw.integers(Uint8Array, 4 * LANES * (steps + 1), 0, draw.pick(3, 84));
    const decisions = draw.output(Uint8Array, steps * rowBytesOf(states), 2 ** Math.min(8, states) - 1);
    return [
      costs,
      ...drawPitches(draw, steps),
      steps,
      states,
      draw.array(Uint32Array, branches),
      scratch,
      decisions,
    ];
  },
  plain(costs, lanePitch, stepPitch, steps, states, branches, scratch, decisions) {
    const labels = branches.map((address) => (address - scratch.byteOffset) / LANES);
    decisions.fill(0);
    for (let lane = 0; lane < LANES; lane++) {
      let metrics = Array(states).fill(0);
      for (let step = 0; step < steps; step++) {
        const first = 4 * (lane * lanePitch + step * stepPitch);
        metrics = metrics.map((_, state, old) => {
          const lower = Math.min(255, old[state >> 1] + costs[first + labels[state]]);
          const upper = Math.min(255, old[(state + states) >> 1] + costs[first + labels[state ^ 1]]);
          if (upper <= lower)
            decisions[step * rowBytesOf(states) + LANES * (state >> 3) + lane] |= 1 << (state & 7);
          return Math.min(lower, upper);
        });
        const best = Math.min(...metrics);
        if (step % 8 === 7) metrics = metrics.map((metric) => metric - best);
      }
      scratch[lane] = metrics.indexOf(Math.min(...metrics));
    }
  },
};

const tracer = (stateCounts, outputOf) => ({
  args(draw) {
    const states = draw.pick(...stateCounts);
    const steps = draw.size(1, 50);
    const first = draw.size(0, steps - 1);
    const survivors = [
      draw.bytes(steps * rowBytesOf(states)),
      draw.integers(Uint8Array, LANES, 0, states - 1),
    ];
    const output = draw.updated(draw.bytes(LANES * (steps + 1)));
    return [...survivors, states, steps, first, draw.size(first, steps), ...drawPitches(draw, steps), output];
  },
  plain(decisions, bestStates, states, steps, first, end, lanePitch, stepPitch, output) {
    bestStates.forEach((state, lane) => {
      for (let step = steps - 1; step >= first; step--) {
        const group = decisions[step * rowBytesOf(states) + LANES * (state >> 3) + lane];
        const register = state + states * ((group >> (state & 7)) & 1);
        if (step < end) output[lane * lanePitch + step * stepPitch] = outputOf(register);
        state = register >> 1;
      }
    });
  },
});

export const traceBack = tracer([4, 8, 16, 32, 64], (register) => register);
export const traceBackLanes = tracer([128, 256], (register) => register & 1);
