import { fromDb, median } from "../../common/maths.js";
import { type EqualiserTaps, offsetIn } from "../measurements/measurement.js";
import { countMeasured, levelsOf, quantile } from "../measurements/statistics.js";
import { RESPONSE_POINTS, ROLL_OFF, symbolRateOf, USUAL_WIDTH_HZ } from "../measurements/tap-metrics.js";
import { withGuardCoverage, echoFindings } from "./echoes.js";
import { type Finding, type DiagnosisInput, overlaps } from "./finding.js";
import { ingressFindings, toneFindings } from "./ingress.js";
import { findPaths } from "./paths.js";
import { shapeFindings } from "./shape.js";
import { findTapPaths } from "./tap-paths.js";

/** A diagnosis needs at least this many measured values. */
const MIN_VALUES = 24;
/** In a narrower band than this, the radio's own filter dominates the response. */
const MIN_SHAPE_HZ = 4e6;
const NOISE_MARGIN = 40;
/** What is left of a cancelled tone is narrower than this. */
const MAX_REMNANT_HZ = 1e6;
const IMAGE_DB = 25;
const SCATTER = { minPeaks: 6, overDb: 6 };
/** How far a subcarrier's noise may lie below the median by chance. */
const CHANCE_DB = 2;

/**
 * The echo power that noise can imitate. A smoothed response has its noise near the paths, above the profile's floor.
 */
function noiseLimit({ noise }: DiagnosisInput): number {
  const count = noise ? countMeasured(noise.merDb) : 0;
  return noise && count > 0 ? (NOISE_MARGIN * fromDb(-quantile(noise.merDb, 0.5))) / count : 0;
}

/** Undefined if too little of the response was measured. */
export function responseFindings(line: DiagnosisInput): Finding[] | undefined {
  const { response, velocityFactor } = line;
  if (!response || countMeasured(response.values) < 2 * MIN_VALUES) return undefined;
  const paths = findPaths(response.values);
  const isWide = (response.stepHz * response.values.length) / 2 >= MIN_SHAPE_HZ;
  // The limits on a response's shape are a cable plant's.
  const shape = isWide && velocityFactor !== undefined ? shapeFindings(paths, response, line) : [];
  const minPower = noiseLimit(line);
  const reflections = echoFindings(
    paths.echoes.filter(({ power }) => power > minPower),
    response.stepHz,
    line,
  );
  return [...withGuardCoverage(reflections, line.guardSeconds), ...shape];
}

/** The faults of the line that an SC-QAM pre-equaliser corrects. */
export function tapFindings(taps: EqualiserTaps, velocityFactor: number): Finding[] {
  const { frequencyHz = 0, widthHz } = taps;
  const recording = frequencyHz > 0 ? undefined : { centreHz: 0, inverted: false };
  const line = { absolute: frequencyHz > 0, recording, upstream: true, velocityFactor };
  const { aligned, direct, echoes } = findTapPaths(taps);
  // In the pulse's roll-off the two edges of the channel fold onto each other, so only the flat part is judged.
  const folded = (RESPONSE_POINTS * ROLL_OFF) / 2;
  const flatPart = (response: Float32Array): Float32Array => response.subarray(2 * folded, -2 * folded);
  const stepHz = symbolRateOf(taps) / RESPONSE_POINTS;
  const grid = { firstHz: frequencyHz + (folded - RESPONSE_POINTS / 2) * stepHz, stepHz };
  const findings = [
    ...echoFindings(echoes, stepHz, line),
    ...shapeFindings({ aligned: flatPart(aligned), direct: flatPart(direct), echoes }, grid, line),
  ];
  const assumption = ` The channel's width is not known, so ${USUAL_WIDTH_HZ / 1e6} MHz is assumed.`;
  return widthHz ? findings : findings.map((finding) => ({ ...finding, text: finding.text + assumption }));
}

/** The noise over the usual signal. Where the signal dips, the MER does too, though no noise was added. */
function noiseLevels(merDb: Float32Array, signalDb?: Float32Array): Float32Array {
  const noiseDb = new Float32Array(merDb.length);
  for (let k = 0; k < noiseDb.length; k++) noiseDb[k] = -merDb[k];
  if (!signalDb) return noiseDb;
  const usualSignalDb = quantile(signalDb, 0.5);
  const usualNoiseDb = quantile(noiseDb, 0.5);
  for (let k = 0; k < noiseDb.length; k++) {
    const dipDb = Math.max(0, usualSignalDb - signalDb[k]);
    // A dip explains no more than the MER has lost, since a filter may lower the noise too.
    const lossDb = Math.max(0, noiseDb[k] - usualNoiseDb + CHANCE_DB);
    noiseDb[k] -= Math.min(dipDb, lossDb);
  }
  return noiseDb;
}

/** Whether a finding is what is left of a cancelled tone, or the faint image of it that the radio's mixer makes. */
function isRemnant(finding: Finding, tone: Finding): boolean {
  const { widthHz = 0, levelDb = 0, frequencyOffsetHz = 0 } = finding;
  const isImage =
    Math.abs(frequencyOffsetHz + (tone.frequencyOffsetHz ?? 0)) <= widthHz &&
    levelDb < (tone.levelDb ?? 0) - IMAGE_DB;
  return widthHz < MAX_REMNANT_HZ && (isImage || overlaps(finding, tone));
}

/** An impulse scatters the MER of the few symbols that are measured, which looks like many like tones. */
function withoutScatter(findings: Finding[], { envelope }: DiagnosisInput): Finding[] {
  if (!envelope?.impulses || findings.length < SCATTER.minPeaks) return findings;
  const usualDb = median(findings.map(({ levelDb = 0 }) => levelDb));
  return findings.filter(
    ({ levelDb = 0, widthHz = 0 }) => widthHz >= MAX_REMNANT_HZ || levelDb > usualDb + SCATTER.overDb,
  );
}

/** Undefined if too little of the MER was measured. */
export function noiseFindings(line: DiagnosisInput): Finding[] | undefined {
  const { noise, response } = line;
  if (!noise || countMeasured(noise.merDb) < MIN_VALUES) return undefined;
  const shift = response && offsetIn(response, noise);
  const covers =
    response && shift !== undefined && shift >= 0 && shift + noise.merDb.length <= response.values.length / 2;
  const signalDb = covers ? levelsOf(response.values).subarray(shift) : undefined;
  const cancelled = toneFindings(noise, line);
  const shown = ingressFindings(noiseLevels(noise.merDb, signalDb), noise, signalDb !== undefined, line);
  return [
    ...cancelled,
    ...withoutScatter(shown, line).filter((finding) => !cancelled.some((tone) => isRemnant(finding, tone))),
  ];
}
