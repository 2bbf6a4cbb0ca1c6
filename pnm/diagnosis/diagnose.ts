import { fromDb } from "../../common/maths.js";
import { offsetIn } from "../measurements/measurement.js";
import { countMeasured, levelsOf, quantile } from "../measurements/statistics.js";
import { withGuardCoverage, echoFindings } from "./echoes.js";
import type { Finding, DiagnosisInput } from "./finding.js";
import { ingressFindings } from "./ingress.js";
import { findPaths } from "./paths.js";
import { shapeFindings } from "./shape.js";

/** A diagnosis needs at least this many measured values. */
const MIN_VALUES = 24;
/** In a narrower band than this, the radio's own filter dominates the response. */
const MIN_SHAPE_HZ = 4e6;
const NOISE_MARGIN = 40;

/**
 * The echo power that noise can imitate. A smoothed response has its noise near the paths, above the profile's floor.
 */
function noiseLimit({ noise }: DiagnosisInput): number {
  const count = noise ? countMeasured(noise.merDb) : 0;
  return noise && count > 0 ? (NOISE_MARGIN * fromDb(-quantile(noise.merDb, 0.5))) / count : 0;
}

function responseFindings(line: DiagnosisInput): Finding[] {
  const { response, velocityFactor } = line;
  if (!response || countMeasured(response.values) < 2 * MIN_VALUES) return [];
  const paths = findPaths(response.values);
  const isWide = (response.stepHz * response.values.length) / 2 >= MIN_SHAPE_HZ;
  // The limits on a response's shape are a cable plant's.
  const shape = isWide && velocityFactor !== undefined ? shapeFindings(paths, response, line) : [];
  const echoes = paths.echoes.filter(({ power }) => power > noiseLimit(line));
  const reflections = echoFindings(echoes, response.stepHz, velocityFactor);
  return [...withGuardCoverage(reflections, line.guardSeconds), ...shape];
}

function noiseFindings(line: DiagnosisInput): Finding[] {
  const { noise, response } = line;
  if (!noise || countMeasured(noise.merDb) < MIN_VALUES) return [];
  const shift = response && offsetIn(response, noise);
  const covers =
    response && shift !== undefined && shift >= 0 && shift + noise.merDb.length <= response.values.length / 2;
  const signalDb = covers ? levelsOf(response.values).subarray(shift) : undefined;
  // Where the signal dips, the MER does too, though no noise was added.
  const usualDb = signalDb ? quantile(signalDb, 0.5) : 0;
  const noiseDb = new Float32Array(noise.merDb.length);
  for (let k = 0; k < noiseDb.length; k++)
    noiseDb[k] = (signalDb ? Math.min(0, signalDb[k] - usualDb) : 0) - noise.merDb[k];
  return ingressFindings(noiseDb, noise, signalDb !== undefined, line);
}

/** Finds a line's faults from its frequency response and its MER, whichever are known. A healthy line has none. */
export function diagnose(line: DiagnosisInput): Finding[] {
  return [...responseFindings(line), ...noiseFindings(line)];
}
