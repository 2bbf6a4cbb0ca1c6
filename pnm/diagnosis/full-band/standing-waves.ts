// A standing wave: ripple of one period across the channels, which an echo makes. Its delay is one over that period.
import { rounded, withPrefix } from "../../../common/units.js";
import { clamp } from "../../../common/maths.js";
import { type Complex, squaredMagnitude } from "../../../frontends/dsp/complex.js";
import { sinc } from "../../../frontends/dsp/pulses.js";
import type { SampledCurve } from "../../measurements/measurement.js";
import { addPath, gainAt } from "../../measurements/response.js";
import { countMeasured, quantile } from "../../measurements/statistics.js";
import { peakDelays } from "../delay-peaks.js";
import { cavityOf } from "../echoes.js";
import { dbText, type Finding } from "../finding.js";
import { againstLimit, CHANNEL_HZ, limitsOf } from "../limits.js";
import { CELL_HZ, centreOf, measuredRun, widthOf } from "./cells.js";

/** From peak to peak. A healthy plant's slow swings are less. */
const MIN_SWING_DB = 2;
/** With few cycles, a step passes for a weak wave. */
const SLOW = { cycles: 6, minSwingDb: 3 };
const MIN_CYCLES = 3;
const MIN_PERIOD_CELLS = 3;
const MAX_WAVES = 4;
const MAX_CANDIDATES = 8;
/** Each third of the channels must show this share of the wave. A suck-out or a step does not. */
const MIN_SHARE_PER_THIRD = 0.5;
/** Levels are clipped at this many times their median distance from the middle, so that other faults weigh little. */
const CLIP_DEVIATIONS = 3;
/** The dips between SC-QAM channels repeat at these spacings. Unlike a standing wave, they have strong harmonics. */
const RASTERS_HZ = [6e6, 7e6, 8e6];
const RASTER_HARMONIC_SHARE = 0.3;

interface Wave {
  /** In cycles a cell. */
  delay: number;
  gain: Complex;
}

/** The swing from peak to peak of a real wave, which is the sum of two paths. */
const swingOf = (gain: Complex): number => 4 * Math.sqrt(squaredMagnitude(gain));

/** The levels as a response with no imaginary part. */
function asResponse(levels: Float32Array): Float32Array {
  const middle = quantile(levels, 0.5);
  const reach =
    CLIP_DEVIATIONS *
    quantile(
      levels.map((level) => Math.abs(level - middle)),
      0.5,
    );
  const response = new Float32Array(2 * levels.length);
  for (let i = 0; i < levels.length; i++) response[2 * i] = clamp(levels[i] - middle, -reach, reach);
  return response;
}

function showsThroughout(response: Float32Array, { delay, gain }: Wave, even: Float64Array): boolean {
  const places = [...even.keys()].filter((i) => !Number.isNaN(response[2 * i]));
  const borders = [0, 1, 2, 3].map((part) => places[Math.floor((part * (places.length - 1)) / 3)]);
  return borders.slice(1).every((end, part) => {
    const { re, im } = gainAt(response, delay, even.subarray(borders[part], end), borders[part]);
    return (re * gain.re + im * gain.im) / squaredMagnitude(gain) > MIN_SHARE_PER_THIRD;
  });
}

const isMultiple = (delay: number, base: number, count: number): boolean =>
  Math.abs(delay - base * Math.max(1, Math.round(delay / base))) < 2 / count;

function isRaster(response: Float32Array, { delay, gain }: Wave, even: Float64Array, count: number): boolean {
  const isStrong = (each: number): boolean =>
    swingOf(gainAt(response, each, even)) > RASTER_HARMONIC_SHARE * swingOf(gain);
  return RASTERS_HZ.map((hertz) => CELL_HZ / hertz).some(
    (base) => isMultiple(delay, base, count) && isStrong(base) && isStrong(2 * base),
  );
}

function strongestWave(levels: Float32Array): Wave | undefined {
  const response = asResponse(levels);
  const even = new Float64Array(levels.length).fill(1);
  const count = countMeasured(levels);
  return peakDelays(response, even, (MIN_SWING_DB / 8) ** 2 * count ** 2)
    .filter((delay) => delay * count >= MIN_CYCLES && delay <= 1 / MIN_PERIOD_CELLS)
    .slice(0, MAX_CANDIDATES)
    .map((delay) => ({ delay, gain: gainAt(response, delay, even) }))
    .find(
      (wave) =>
        swingOf(wave.gain) >= (wave.delay * count < SLOW.cycles ? SLOW.minSwingDb : MIN_SWING_DB) &&
        showsThroughout(response, wave, even) &&
        !isRaster(response, wave, even, count),
    );
}

function describe({ delay, gain }: Wave, curve: SampledCurve, velocityFactor: number): Finding {
  // A cell averages away part of a short wave.
  const swingDb = swingOf(gain) / sinc(delay);
  const periodHz = CELL_HZ / delay;
  const delayUs = 1e6 / periodHz;
  const withinChannelDb = swingDb * Math.sin(Math.PI * Math.min(0.5, CHANNEL_HZ / periodHz));
  const { cavityMetres, advice } = cavityOf(delayUs, velocityFactor);
  const run = measuredRun(curve.values);
  return {
    kind: "ripple",
    levelDb: rounded(swingDb, 1),
    delayUs: rounded(delayUs, 4),
    cavityMetres,
    frequencyHz: centreOf(curve, run),
    widthHz: widthOf(run),
    ...againstLimit(withinChannelDb - limitsOf({}).rippleDb),
    text: `A standing wave of ${dbText(swingDb)} repeats every ${withPrefix(periodHz, "Hz")}. ${advice}`,
  };
}

/** Finds the standing waves in the channels' levels, and takes them out. */
export function extractStandingWaves(channels: SampledCurve, velocityFactor: number): Finding[] {
  const { values } = channels;
  const waves: Wave[] = [];
  while (waves.length < MAX_WAVES) {
    const wave = strongestWave(values);
    if (!wave) break;
    waves.push(wave);
    const path = new Float32Array(2 * values.length);
    addPath(path, wave.gain, wave.delay);
    for (let i = 0; i < values.length; i++) values[i] -= 2 * path[2 * i];
  }
  // In dB, a strong echo's ripple has harmonics.
  const isHarmonic = ({ delay }: Wave, i: number): boolean =>
    waves.slice(0, i).some((stronger) => isMultiple(delay, stronger.delay, countMeasured(values)));
  return waves
    .filter((wave, i) => !isHarmonic(wave, i))
    .map((wave) => describe(wave, channels, velocityFactor));
}
