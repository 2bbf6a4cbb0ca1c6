// Checks a carrier's power spectrum against a transmitter's emission mask.
import { rounded } from "../../common/units.js";
import { best, range, toDb } from "../../common/maths.js";
import { FLAT_SHARE } from "./occupancy.js";

const RESOLUTION_HZ = 10e3;
/** A level less than this above the recording's noise floor may be the recording's own noise. */
const CLEARANCE_DB = 3;

export type Mask = [offsetHz: number, levelDb: number][];

interface MaskCheck {
  /** "met in part" where the recording is too narrow or too noisy to show all of the mask. */
  verdict: "met" | "met in part" | "exceeded" | "not shown";
  /** The smallest margin, and its offset from the carrier's centre. */
  marginDb?: number;
  atOffsetHz?: number;
  /** How far from the centre both sides could be checked. */
  checkedToHz: number;
  /** The weakest 10 kHz beside the carrier, relative to the carrier's power. */
  floorDb: number;
}

function limitAt(mask: Mask, offsetHz: number): number {
  const next = Math.max(
    1,
    mask.findIndex(([hz]) => hz >= offsetHz),
  );
  const [fromHz, fromLevelDb] = mask[next - 1];
  const [toHz, toLevelDb] = mask[next];
  return fromLevelDb + ((toLevelDb - fromLevelDb) * (offsetHz - fromHz)) / (toHz - fromHz);
}

const stepsBetween = (fromHz: number, toHz: number): number[] =>
  range(fromHz / RESOLUTION_HZ + 1, toHz / RESOLUTION_HZ).map((step) => step * RESOLUTION_HZ);

/** `powers` are by bin, from the recording's lowest frequency up. The carrier's own band is not checked. */
export function checkMask(powers: Float64Array, sampleRate: number, centreHz: number, mask: Mask): MaskCheck {
  const [innerHz] = mask[0];
  const [outerHz] = mask[mask.length - 1];
  const binHz = sampleRate / powers.length;
  const powerIn = (middleHz: number, widthHz: number): number => {
    const count = Math.max(1, Math.round(widthHz / binHz));
    const first = Math.max(0, Math.round((centreHz + middleHz) / binHz + (powers.length - count + 1) / 2));
    const total = powers.subarray(first, first + count).reduce((sum, power) => sum + power, 1e-30);
    return (total * widthHz) / (count * binHz);
  };
  const carrierPower = powerIn(0, 2 * innerHz);
  const levelAt = (offsetHz: number): number => toDb(powerIn(offsetHz, RESOLUTION_HZ) / carrierPower);
  const isInBand = (offsetHz: number): boolean =>
    Math.abs(centreHz + offsetHz) < (FLAT_SHARE * sampleRate) / 2;
  const inBandOffsets = (offsets: number[]): number[] => offsets.flatMap((hz) => [-hz, hz]).filter(isInBand);
  const offsets = stepsBetween(innerHz, outerHz);
  const points = inBandOffsets(offsets).map((offsetHz) => ({
    offsetHz,
    levelDb: levelAt(offsetHz),
    limitDb: limitAt(mask, Math.abs(offsetHz)),
  }));
  const floorDb = Math.min(0, ...inBandOffsets(stepsBetween(innerHz, 2 * outerHz)).map(levelAt));
  const shown = offsets.filter(
    (hz) => isInBand(hz) && isInBand(-hz) && limitAt(mask, hz) > floorDb + CLEARANCE_DB,
  );
  const measurable = points.filter(
    ({ levelDb, limitDb }) => Math.max(levelDb, limitDb) > floorDb + CLEARANCE_DB,
  );
  const coverage = { checkedToHz: shown.at(-1) ?? 0, floorDb: rounded(floorDb, 1) };
  if (measurable.length === 0) return { verdict: "not shown", ...coverage };
  const worst = best(measurable, ({ levelDb, limitDb }) => levelDb - limitDb);
  const marginDb = rounded(worst.limitDb - worst.levelDb, 1);
  const verdict = marginDb < 0 ? "exceeded" : coverage.checkedToHz === outerHz ? "met" : "met in part";
  return { verdict, marginDb, atOffsetHz: worst.offsetHz, ...coverage };
}

export function maskText({ verdict, marginDb = 0, atOffsetHz = 0, checkedToHz, floorDb }: MaskCheck): string {
  const margin = `${Math.abs(marginDb).toFixed(1)} dB at ${atOffsetHz > 0 ? "+" : ""}${(atOffsetHz / 1e6).toFixed(2)} MHz`;
  const texts = {
    met: `The spectrum mask is met, by ${margin}`,
    exceeded: `The spectrum mask is exceeded, by ${margin}`,
    "met in part":
      `The spectrum mask is met out to ${(checkedToHz / 1e6).toFixed(2)} MHz, by ${margin}; ` +
      `the recording shows no more of it`,
    "not shown": `The spectrum mask cannot be checked: the recording is too narrow, or its floor of ${floorDb} dB too high`,
  };
  return texts[verdict];
}
