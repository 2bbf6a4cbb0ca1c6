import { expect } from "vitest";
import { Random } from "../../common/random.js";
import { assess } from "../../pnm/diagnosis/assessment.js";

const grid = (count, stepHz) => ({ firstHz: 700e6, stepHz, firstIndex: 300, count });
export const WIDE = grid(7600, 25e3);
export const NARROW = grid(440, 50e3);

/** A modem's channel estimate: `shape` gives dB and cycles at each MHz above the first, and echoes are [µs, dB, cycles]. */
export function estimate(
  { count, ...place },
  { shape = () => [0, 0], echoes = [], hole = [-1, -1], seed = 1 } = {},
) {
  const random = new Random(seed);
  const values = new Float32Array(2 * count);
  for (let k = 0; k < count; k++) {
    const megahertz = (k * place.stepHz) / 1e6;
    const [db, cycles] = shape(megahertz);
    for (const [delayUs, levelDb, phase = 0] of [[0, 0], ...echoes]) {
      const angle = 2 * Math.PI * (cycles + phase - (delayUs + 0.8) * megahertz);
      const gain = 10 ** ((db + levelDb) / 20);
      values[2 * k] += gain * Math.cos(angle) + 0.002 * random.gaussian();
      values[2 * k + 1] += gain * Math.sin(angle) + 0.002 * random.gaussian();
    }
    if (megahertz >= hole[0] && megahertz <= hole[1]) values.fill(NaN, 2 * k, 2 * k + 2);
  }
  return { type: "channel-estimate", ...place, values };
}

/** A modem's RxMER, from the dB at each MHz above the first. */
export function rxMer({ count, ...place }, level = () => 40, { scatter = 0.8, seed = 1 } = {}) {
  const random = new Random(seed);
  const merDb = Float32Array.from(
    { length: count },
    (_, k) => level((k * place.stepHz) / 1e6) + scatter * random.gaussian(),
  );
  return { type: "rxmer", ...place, merDb };
}

/** A resonance's notch. */
export const notch = (atMhz, widthMhz, depthDb) => (megahertz) => {
  const x = (megahertz - atMhz) / (widthMhz / 2);
  const floor = 10 ** (-depthDb / 20);
  return [
    10 * Math.log10((floor ** 2 + x * x) / (1 + x * x)),
    (Math.atan(x / floor) - Math.atan(x)) / (2 * Math.PI),
  ];
};

export const OPTIONS = { velocityFactor: 0.87, spareDb: 0 };
export const near = (value, slack) => expect.closeTo(value, -Math.log10(2 * slack));
export const assessed = (measurements, options) =>
  assess({ measurements, absolute: true }, { ...OPTIONS, ...options });
export const findingsOf = (...measurements) => assessed(measurements).findings;

/** The pre-equaliser that undoes a response. */
export function preEqualiserOf(line) {
  const power = (i) => line.values[i & ~1] ** 2 + line.values[i | 1] ** 2;
  return {
    ...line,
    type: "pre-equalizer",
    values: line.values.map((part, i) => (i % 2 ? -part : part) / power(i)),
  };
}
