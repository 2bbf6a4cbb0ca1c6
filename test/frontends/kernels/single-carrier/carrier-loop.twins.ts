import {
  at,
  each,
  limited,
  minus,
  phasor,
  plus,
  power,
  put,
  scaled,
  times,
  timesConjugate,
} from "../../../support/twins.js";

const STATE = [
  "phase",
  "frequency",
  "gain",
  "phaseStep",
  "frequencyStep",
  "gainStep",
  "sensitivity",
  "errorEnergy",
  "decisionEnergy",
  "lag",
  "phaseErrorEnergy",
  "sensitivityEnergy",
];

function nearestPoint([re, im], outermost) {
  if (outermost > 0) return [re, im].map((part) => limited(2 * Math.floor(part / 2) + 1, outermost));
  return phasor((Math.floor((4 * Math.atan2(im, re)) / Math.PI) + 0.5) / 8);
}

export const runCarrierPll = {
  args(draw) {
    const segment = draw.pick(4, 8, 16, 32, 96);
    const count = segment * draw.size(1, 4);
    const outermost = draw.pick(0, 1, 3, 7);
    const unit = Math.fround(1 / (outermost || 1));
    const phase = draw.real(-0.3, 0.3);
    const frequency = draw.real(-1e-3, 1e-3);
    const gain = draw.real(0.5, 2);
    // The symbols stay clear of the decision boundaries, where rounding could send the two loops different ways.
    const impulseAt = outermost > 0 && draw.pick(true, false) ? count - 1 : -1;
    const input = each(count, (n) => {
      if (n === impulseAt) return times([30, 12], phasor(phase + n * frequency, unit / gain));
      const point = nearestPoint([draw.real(-8, 8), draw.real(-8, 8)], outermost);
      const noise = [draw.real(-0.15, 0.15), draw.real(-0.15, 0.15)];
      return times(plus(point, noise), phasor(phase + n * frequency, unit / gain));
    });
    const steps = [draw.real(0, 0.3), draw.real(0, 2e-3), draw.real(0, 0.2)];
    const state = draw.updated(
      draw.array(Float64Array, [phase, frequency, gain, ...steps, ...each(6, () => draw.real(0, 1))]),
    );
    const errors = draw.updated(draw.complex(count));
    return [
      draw.array(Float32Array, input.flat()),
      count,
      segment,
      state,
      unit,
      outermost,
      draw.complexOutput(count),
      draw.pick(0, 1),
      errors,
    ];
  },
  plain(input, count, segment, state, unit, outermost, output, wantsErrors, errors) {
    const pll = Object.fromEntries(STATE.map((name, i) => [name, state[i]]));
    const firstFrequency = pll.frequency;
    for (let first = 0; first < count; first += segment) {
      let correlation = [0, 0];
      let meanError = 0;
      for (let n = first; n < first + segment; n++) {
        const nco = phasor(-pll.phase - (n - first) * firstFrequency, pll.gain);
        const symbol = times(at(input, n), nco);
        const point = scaled(nearestPoint(scaled(symbol, 1 / unit), outermost), unit);
        const error = minus(point, symbol);
        put(output, n, symbol);
        if (wantsErrors) put(errors, n, scaled(timesConjugate(error, nco), 1 / power(nco)));
        correlation = plus(correlation, scaled(timesConjugate(error, point), 1 / segment));
        meanError += power(error) / unit ** 2 / segment;
        pll.errorEnergy += power(error);
        pll.decisionEnergy += power(point);
      }
      const cycles = -correlation[1] / (2 * Math.PI) / Math.max(1, meanError / 2);
      pll.phase += segment * pll.frequency + pll.phaseStep * cycles;
      pll.frequency += pll.frequencyStep * cycles;
      pll.gain *= 1 + pll.gainStep * Math.max(-1, correlation[0]);
      pll.lag += cycles * pll.sensitivity;
      pll.phaseErrorEnergy += cycles ** 2;
      pll.sensitivityEnergy += pll.sensitivity ** 2;
      pll.sensitivity += cycles - pll.phaseStep * pll.sensitivity;
    }
    state.set(STATE.map((name) => pll[name]));
  },
  tolerance: 1e-4,
};
