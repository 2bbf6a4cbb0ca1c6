// Ingress: interference that rises above the noise floor.
import { rounded, withPrefix } from "../../common/units.js";
import { fromDb, toDb, wrapCycles } from "../../common/maths.js";
import { frequencyAt, type FrequencyGrid } from "../measurements/measurement.js";
import { countMeasured, quantile } from "../measurements/statistics.js";
import { rollOffFinding } from "./dips.js";
import {
  dbText,
  type DiagnosisInput,
  type Finding,
  type FrequencyReference,
  frequencyFields,
  frequencyText,
  isAtRadioEdge,
} from "./finding.js";
import { againstLimit, CHANNEL_HZ, limitsOf } from "./limits.js";
import { findPeaks, GAP_VALUES, type NoisePeak } from "./noise-peaks.js";
import { servicesAt } from "./radio-services.js";

const ETHERNET_CLOCK_HZ = 125e6;
/** A DC spike is narrower than this many values, and its centroid is within this many of the centre. */
const MAX_DC_VALUES = 12;
const DC_REACH = 2;

interface Interferer {
  frequencyHz: number;
  widthHz: number;
  levelDb: number;
  /** What its level is measured against, if not the noise. */
  over?: string;
  /** How far it is over its limit. */
  overDb: number;
}

export function ingressFinding(
  { frequencyHz, widthHz, levelDb, overDb, over = "the noise" }: Interferer,
  isResolved: boolean,
  reference: FrequencyReference,
): Finding {
  const services = reference.absolute ? servicesAt(frequencyHz) : [];
  const width = `${isResolved ? "" : "at most "}${withPrefix(widthHz, "Hz")}`;
  const users = services.length > 0 ? ` The band is used by ${services.join("; ")}.` : "";
  return {
    kind: "ingress",
    ...frequencyFields(frequencyHz, reference),
    widthHz: Math.round(widthHz),
    levelDb: rounded(levelDb, 1),
    ...againstLimit(overDb),
    services,
    text: `Ingress at ${frequencyText(frequencyHz, reference)}, ${width} wide and ${dbText(levelDb)} over ${over}.${users}`,
  };
}

function spurFinding({ frequencyHz, widthHz, levelDb }: Interferer): Finding {
  const text =
    `A spur at ${rounded(frequencyHz / 1e6, 3)} MHz, ${dbText(levelDb)} over the noise, is no fault of the plant. ` +
    "It is a harmonic of 125 MHz, which the modem's own Ethernet clock makes.";
  return {
    kind: "spur",
    frequencyHz: Math.round(frequencyHz),
    widthHz,
    levelDb: rounded(levelDb, 1),
    exceedsLimit: false,
    text,
  };
}

/** A peak is held to two limits: its power against the whole channel's, and the noise in the 6 MHz or more that it lies in. */
function overLimitDb(
  { first, last, levelDb }: NoisePeak,
  noiseDb: Float32Array,
  stepHz: number,
  line: DiagnosisInput,
): number {
  if (line.velocityFactor === undefined) return -Infinity;
  const { carrierToIngressDb, carrierToNoiseDb } = limitsOf(line);
  const noise = noiseDb.subarray(first, last + 1).reduce((total, level) => total + (fromDb(level) || 0), 0);
  const added = noise * (1 - fromDb(-levelDb));
  const count = countMeasured(noiseDb);
  if (last - first < 2 * GAP_VALUES) return carrierToIngressDb + toDb(added / count);
  return carrierToNoiseDb + toDb(noise / Math.max(last - first + 1, Math.min(count, CHANNEL_HZ / stepHz)));
}

/** `noiseDb` is the noise over the usual signal if the response is known, and otherwise over the signal at each frequency. */
export function ingressFindings(
  noiseDb: Float32Array,
  grid: FrequencyGrid,
  knowsResponse: boolean,
  line: DiagnosisInput,
): Finding[] {
  const { stepHz } = grid;
  const { recording } = line;
  const lowest = noiseDb.findIndex(Number.isFinite);
  const top = noiseDb.findLastIndex(Number.isFinite);
  return findPeaks(noiseDb, stepHz).flatMap((peak) => {
    const { first, last, centre, levelDb } = peak;
    const frequencyHz = frequencyAt(grid, centre);
    const widthHz = Math.round((last - first + 1) * stepHz);
    const interferer = { frequencyHz, widthHz, levelDb, overDb: overLimitDb(peak, noiseDb, stepHz, line) };
    // A radio's DC offset shows at the recording's centre.
    if (
      recording &&
      widthHz < MAX_DC_VALUES * stepHz &&
      Math.abs(frequencyHz - recording.centreHz) < DC_REACH * stepHz
    )
      return [];
    if (last - first < 2 * GAP_VALUES) {
      const isHarmonic = Math.abs(wrapCycles(frequencyHz / ETHERNET_CLOCK_HZ)) * ETHERNET_CLOCK_HZ < stepHz;
      return isHarmonic && !recording ? spurFinding(interferer) : ingressFinding(interferer, false, line);
    }
    const atTop = last > top - GAP_VALUES;
    const isSlope = (atTop || first < lowest + GAP_VALUES) && !peak.isAbrupt;
    if (isSlope && isAtRadioEdge(frequencyHz, line)) return [];
    const span: [number, number] = [frequencyAt(grid, first - 0.5), frequencyAt(grid, last + 0.5)];
    if (isSlope && !knowsResponse) return rollOffFinding("MER", levelDb, span, atTop, line);
    const finding = ingressFinding(interferer, true, line);
    const doubt = " A suck-out would look the same: a channel estimate tells them apart.";
    return knowsResponse || peak.isAbrupt ? finding : { ...finding, text: finding.text + doubt };
  });
}

/** The tones inside the channel that were cancelled ahead of the receiver. */
export function toneFindings(
  noise: FrequencyGrid & { merDb: Float32Array },
  line: DiagnosisInput,
): Finding[] {
  const { tones = [], recording, velocityFactor } = line;
  const { merDb, stepHz } = noise;
  return tones.flatMap(({ frequencyOffsetHz, levelDb: overSignalDb }) => {
    const frequencyHz = (recording?.centreHz ?? 0) + (recording?.inverted ? -1 : 1) * frequencyOffsetHz;
    const isInside =
      frequencyHz >= frequencyAt(noise, -0.5) && frequencyHz <= frequencyAt(noise, merDb.length - 0.5);
    if (!isInside || Math.abs(frequencyOffsetHz) < DC_REACH * stepHz) return [];
    const levelDb = overSignalDb + toDb(merDb.length) + quantile(merDb, 0.5);
    const overDb =
      velocityFactor === undefined ? -Infinity : limitsOf(line).carrierToIngressDb + overSignalDb;
    return ingressFinding({ frequencyHz, widthHz: stepHz, levelDb, overDb }, false, line);
  });
}
