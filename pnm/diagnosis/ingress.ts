// Ingress: interference that rises above the noise floor.
import { rounded, withPrefix } from "../../common/units.js";
import { clamp, fromDb, toDb, wrapCycles } from "../../common/maths.js";
import { frequencyAt, type FrequencyGrid } from "../measurements/measurement.js";
import { inBlocks, meanOf, quantile, robustLine } from "../measurements/statistics.js";
import { dbText, type Finding, type FrequencyReference, frequencyFields, frequencyText } from "./finding.js";
import { servicesAt } from "./radio-services.js";
import { rollOffFinding } from "./shape.js";

/** The floor is a low quantile of the blocks within `reach` on each side, so a 20 MHz LTE carrier does not raise it. */
const FLOOR = { blockHz: 1e6, minBlocks: 12, reach: 20, quantile: 0.3 };
/** Narrowband ingress is one value this far over the floor. */
const NARROW_DB = 6;
/** Wideband ingress is a block whose median is this far over the floor. */
const WIDE_DB = 3;
/** Either kind must also be this many standard deviations over the floor. */
const DEVIATIONS = 6;
/** A peak's width is measured this far below its top. */
const WIDTH_DB = 10;
/** A peak ends after this many consecutive values below that level. */
const GAP_VALUES = 3;
const MAX_FINDINGS = 12;
const ETHERNET_CLOCK_HZ = 125e6;

/** Each value's height over the floor around it. */
function excessOverFloor(noiseDb: Float32Array, blockSize: number): Float32Array {
  const blocks = inBlocks(noiseDb, blockSize, (block) => quantile(block, 0.5));
  const { slope } = robustLine(blocks);
  const level = blocks.map((value, i) => value - slope * i);
  const floors = level.map((_, i) => {
    const first = clamp(i - FLOOR.reach, 0, Math.max(0, level.length - 2 * FLOOR.reach - 1));
    return quantile(level.subarray(first, first + 2 * FLOOR.reach + 1), FLOOR.quantile);
  });
  const excess = new Float32Array(noiseDb.length);
  for (let k = 0; k < excess.length; k++) {
    excess[k] = noiseDb[k] - floors[Math.floor(k / blockSize)] - slope * ((k + 0.5) / blockSize - 0.5);
  }
  return excess;
}

/** A robust estimate of the values' standard deviation, from the median difference between neighbours. */
function standardDeviationOf(values: Float32Array): number {
  const stride = Math.ceil(values.length / 500);
  const steps = new Float32Array(Math.floor((values.length - 2) / stride)).map((_, i) =>
    Math.abs(values[i * stride + 1] - values[i * stride]),
  );
  return quantile(steps, 0.5) / 0.954 || 0;
}

function edgeFrom(excess: Float32Array, from: number, step: number, level: number): number {
  let last = from;
  for (let k = from + step; k >= 0 && k < excess.length && Math.abs(k - last) <= GAP_VALUES; k += step) {
    if (excess[k] >= level) last = k;
  }
  return last;
}

function indexOfMax(values: Float32Array): number {
  let best = 0;
  for (let i = 0, top = -Infinity; i < values.length; i++) {
    if (!(values[i] > top)) continue;
    top = values[i];
    best = i;
  }
  return best;
}

interface NoisePeak {
  first: number;
  last: number;
  /** The power centroid, as an index. */
  centre: number;
  levelDb: number;
}

/** Measures the peak around `from`, and removes it from `excess` with its FFT leakage skirts. */
function extractPeak(excess: Float32Array, from: number, heightDb: number): NoisePeak {
  const level = Math.max(heightDb - WIDTH_DB, heightDb / 2);
  const spanAbove = (threshold: number): number[] =>
    [-1, 1].map((step) => edgeFrom(excess, from, step, threshold));
  const [low, high] = spanAbove(level);
  // A rise towards a band edge has no far side, so it is measured down to its foot.
  const isAtEdge = high - low >= 2 * GAP_VALUES && (low < GAP_VALUES || high >= excess.length - GAP_VALUES);
  const [first, last] = isAtEdge ? spanAbove(WIDE_DB / 2) : [low, high];
  const powers = excess.slice(first, last + 1).map((each) => Math.max(0, fromDb(each) - 1) || 0);
  const total = powers.reduce((sum, power) => sum + power, 0);
  const centre = first + powers.reduce((sum, power, i) => sum + power * i, 0) / total;
  const levelDb =
    last - first < 2 * GAP_VALUES || isAtEdge ? heightDb : meanOf(excess.subarray(first, last + 1));
  excess.fill(0, first, last + 1);
  for (const step of [-1, 1]) {
    const edge = step < 0 ? first : last;
    for (let away = 1, k = edge + step; k >= 0 && k < excess.length; away++, k += step) {
      const skirt = total / (5 * away * (away + last - first));
      if (skirt < 0.05) break;
      excess[k] -= toDb(1 + skirt);
    }
  }
  return { first, last, centre, levelDb };
}

function findPeaks(noiseDb: Float32Array, stepHz: number): NoisePeak[] {
  const maxBlockSize = Math.floor(noiseDb.length / FLOOR.minBlocks);
  const blockSize = Math.max(1, Math.min(Math.round(FLOOR.blockHz / stepHz), maxBlockSize));
  const excess = excessOverFloor(noiseDb, blockSize);
  const standardDeviation = standardDeviationOf(noiseDb);
  const narrowDb = Math.max(NARROW_DB, DEVIATIONS * standardDeviation);
  const wideDb = Math.max(WIDE_DB, (DEVIATIONS * standardDeviation) / Math.sqrt(blockSize));
  const peaks: NoisePeak[] = [];
  const medianUnlessLow = (block: Float32Array): number =>
    meanOf(block) < wideDb / 2 ? 0 : quantile(block, 0.5);
  while (peaks.length < MAX_FINDINGS) {
    const peak = indexOfMax(excess);
    const around = quantile(excess.subarray(Math.max(0, peak - blockSize), peak + blockSize + 1), 0.5);
    if (excess[peak] - Math.max(0, around) >= narrowDb) {
      peaks.push(extractPeak(excess, peak, excess[peak]));
      continue;
    }
    const medians = inBlocks(excess, blockSize, medianUnlessLow);
    const block = indexOfMax(medians);
    const isWide = medians[block] >= wideDb;
    if (!isWide && !(excess[peak] >= narrowDb)) break;
    const from = isWide
      ? block * blockSize + indexOfMax(excess.subarray(block * blockSize, (block + 1) * blockSize))
      : peak;
    peaks.push(extractPeak(excess, from, isWide ? medians[block] : excess[peak]));
  }
  return peaks;
}

function isClockHarmonic(frequencyHz: number, { stepHz }: FrequencyGrid): boolean {
  return Math.abs(wrapCycles(frequencyHz / ETHERNET_CLOCK_HZ)) * ETHERNET_CLOCK_HZ < stepHz;
}

/** `noiseDb` is the noise itself if the response is known, and otherwise the noise over the signal. */
export function ingressFindings(
  noiseDb: Float32Array,
  grid: FrequencyGrid,
  knowsResponse: boolean,
  reference: FrequencyReference,
): Finding[] {
  const lowest = noiseDb.findIndex(Number.isFinite);
  const top = noiseDb.findLastIndex(Number.isFinite);
  return findPeaks(noiseDb, grid.stepHz).map(({ first, last, centre, levelDb }) => {
    const frequencyHz = frequencyAt(grid, centre);
    const widthHz = Math.round((last - first + 1) * grid.stepHz);
    const isWide = last - first >= 2 * GAP_VALUES;
    const atBottom = first < lowest + GAP_VALUES;
    const atTop = last > top - GAP_VALUES;
    const span: [number, number] = [frequencyAt(grid, first - 0.5), frequencyAt(grid, last + 0.5)];
    if (isWide && (atBottom || atTop) && !knowsResponse)
      return rollOffFinding("MER", levelDb, span, atTop, reference);
    const services = reference.absolute ? servicesAt(frequencyHz) : [];
    const width = `${isWide ? "" : "at most "}${withPrefix(widthHz, "Hz")}`;
    const text = [
      `Ingress at ${frequencyText(frequencyHz, reference)}, ${width} wide and ${dbText(levelDb)} over the noise.`,
      services.length > 0 ? `The band is used by ${services.join("; ")}.` : "",
      reference.absolute && !isWide && isClockHarmonic(frequencyHz, grid)
        ? "It is also a harmonic of 125 MHz, as the modem's own Ethernet clock makes."
        : "",
      isWide && !knowsResponse ? "A suck-out would look the same: a channel estimate tells them apart." : "",
    ];
    return {
      kind: "ingress",
      ...frequencyFields(frequencyHz, reference),
      widthHz,
      levelDb: rounded(levelDb, 1),
      services,
      text: text.filter(Boolean).join(" "),
    };
  });
}
