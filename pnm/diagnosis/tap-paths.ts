// The echoes that an SC-QAM pre-equaliser undoes. Each shows after the main tap as the channel's pulse, which is one
// tap if its delay is a whole number of symbols, and else spreads over several.
import { fromDb, range } from "../../common/maths.js";
import { type Complex, squaredMagnitude } from "../../frontends/dsp/complex.js";
import { sinc } from "../../frontends/dsp/pulses.js";
import type { EqualiserTaps } from "../measurements/measurement.js";
import { inverseOf } from "../measurements/response.js";
import { powersOf, quantile } from "../measurements/statistics.js";
import { RESPONSE_POINTS, ROLL_OFF, tapResponse } from "../measurements/tap-metrics.js";
import { type EchoPath, MIN_ECHO_POWER, type PathDecomposition } from "./paths.js";

/** Delays are tried at this many steps a symbol, from three quarters of a symbol. */
const STEPS = 32;
const MIN_STEP = 24;
const PULSE_SYMBOLS = 5;
const MAX_CANDIDATES = 6;
const MIN_PEAK_TO_MEDIAN = fromDb(13);
/** Tilt, group delay and a timing error show alike on both sides of the main tap. An echo shows only after it. */
const MIN_PEAK_TO_MIRROR = fromDb(6);
/** Two echoes make a third at the sum of their delays, which is at most this much over their product. */
const MAX_PRODUCT_GAIN = fromDb(9);

/** The raised cosine, at each step from its peak. The offset avoids its two points of zero over zero. */
const PULSE = Float64Array.from(range(0, PULSE_SYMBOLS * STEPS), (step) => {
  const t = step / STEPS + 1e-7;
  return (sinc(t) * Math.cos(Math.PI * ROLL_OFF * t)) / (1 - (2 * ROLL_OFF * t) ** 2);
});

interface Candidate {
  step: number;
  gain: Complex;
  /** That it explains. */
  energy: number;
}

/** The taps, one a symbol, that have the same response within the symbol rate. */
function symbolSpaced(taps: EqualiserTaps): EqualiserTaps {
  const { values, mainTap, tapsPerSymbol } = taps;
  if (tapsPerSymbol === 1) return { ...taps, values: values.slice() };
  const before = Math.ceil(mainTap / tapsPerSymbol);
  const after = Math.ceil((values.length / 2 - 1 - mainTap) / tapsPerSymbol);
  const spaced = new Float32Array(2 * (before + 1 + after)).map((_, i) =>
    range(0, values.length / 2 - 1).reduce(
      (sum, tap) =>
        sum + values[2 * tap + (i & 1)] * sinc((i >> 1) - before - (tap - mainTap) / tapsPerSymbol),
      0,
    ),
  );
  return { ...taps, values: spaced, mainTap: before, tapsPerSymbol: 1 };
}

function pulseAt(symbols: number, step: number): number {
  const away = Math.abs(symbols * STEPS - step);
  return away < PULSE.length ? PULSE[away] : 0;
}

/** The least-squares fit of a pulse, `step` after the main tap, to the other taps. */
function fitted({ values, mainTap }: EqualiserTaps, step: number): Candidate {
  const centre = mainTap + Math.round(step / STEPS);
  const last = Math.min(values.length / 2 - 1, centre + PULSE_SYMBOLS);
  let re = 0;
  let im = 0;
  let norm = 0;
  for (let tap = Math.max(0, centre - PULSE_SYMBOLS); tap <= last; tap++) {
    const pulse = tap === mainTap ? 0 : pulseAt(tap - mainTap, step);
    re += pulse * values[2 * tap];
    im += pulse * values[2 * tap + 1];
    norm += pulse * pulse;
  }
  return { step, gain: { re: re / norm, im: im / norm }, energy: (re * re + im * im) / norm };
}

function strongestUntried(taps: EqualiserTaps, tried: number[]): Candidate | undefined {
  let strongest: Candidate | undefined;
  for (let step = MIN_STEP; step <= (taps.values.length / 2 - 1 - taps.mainTap) * STEPS; step++) {
    if (tried.some((other) => Math.abs(step - other) < STEPS)) continue;
    const candidate = fitted(taps, step);
    if (candidate.energy > (strongest?.energy ?? 0)) strongest = candidate;
  }
  return strongest;
}

function isProduct(echo: EchoPath, stronger: EchoPath[]): boolean {
  const isSum = (a: EchoPath, b: EchoPath): boolean =>
    Math.abs(a.delay + b.delay - echo.delay) < 0.5 / RESPONSE_POINTS;
  return stronger.some((a) =>
    stronger.some((b) => isSum(a, b) && echo.power < MAX_PRODUCT_GAIN * a.power * b.power),
  );
}

/** The paths of the line, on the grid of `tapResponse`. */
export function findTapPaths(taps: EqualiserTaps): PathDecomposition {
  const rest = symbolSpaced(taps);
  const { values, mainTap } = rest;
  const mainPower = powersOf(values)[mainTap];
  const tried: number[] = [];
  const found: EchoPath[] = [];
  while (tried.length < MAX_CANDIDATES) {
    const candidate = strongestUntried(rest, tried);
    if (!candidate || candidate.energy < MIN_ECHO_POWER * mainPower) break;
    const { step, gain, energy } = candidate;
    tried.push(step);
    const mirrored = step <= mainTap * STEPS ? fitted(rest, -step).energy : 0;
    if (energy < MIN_PEAK_TO_MIRROR * mirrored) continue;
    if (energy < MIN_PEAK_TO_MEDIAN * quantile(powersOf(values), 0.5)) break;
    found.push({ delay: step / STEPS / RESPONSE_POINTS, power: squaredMagnitude(gain) / mainPower, gain });
    for (let i = 0; i < values.length; i++)
      values[i] -= (i & 1 ? gain.im : gain.re) * pulseAt((i >> 1) - mainTap, step);
  }
  return {
    aligned: inverseOf(tapResponse(taps).values),
    direct: inverseOf(tapResponse(rest).values),
    echoes: found.filter((echo, i) => !isProduct(echo, found.slice(0, i))),
  };
}
