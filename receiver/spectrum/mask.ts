// Checks a carrier's power spectrum against a transmitter's emission mask.
import { z } from "zod";
import { best, fromDb, median, range, toDb } from "../../common/maths.js";
import { rounded } from "../../common/units.js";
import type { EmissionMask } from "../../frontends/contract.js";
import { FLAT_SHARE } from "./occupancy.js";

/** A level less than this above the recording's noise floor may be the recording's own noise. */
const CLEARANCE_DB = 3;
/** A transmitter's own skirt only falls. Where the spectrum rises again by this much, another carrier begins. */
const NEIGHBOUR_RISE_DB = 6;
/** The floor and the neighbours are judged by medians over this many steps on each side, which ignore a spur. */
const SMOOTHING = 4;
/** A carrier's noise bandwidth is at least this share of the band inside its mask. */
const MIN_WIDTH_SHARE = 0.8;

export const maskCheckSchema = z.object({
  verdict: z
    .enum(["met", "met in part", "exceeded", "not shown"])
    .describe('"met in part" where the recording is too narrow, noisy or crowded to show all of the mask'),
  marginDb: z.number().optional().describe("the smallest"),
  atOffsetHz: z.number().optional().describe("where that is, from the carrier's centre"),
  checkedToHz: z.number().describe("how far from the centre both sides could be checked"),
  floorDb: z.number().describe("the lowest level beside the carrier, against the carrier's power"),
});

export type MaskCheck = z.infer<typeof maskCheckSchema>;

interface Point {
  offsetHz: number;
  /** In the mask's resolution, against the carrier's power. */
  levelDb: number;
}

function limitAt({ points }: EmissionMask, offsetHz: number): number {
  const next = Math.max(
    1,
    points.findIndex(([hz]) => hz >= Math.abs(offsetHz)),
  );
  const [fromHz, fromLevelDb] = points[next - 1];
  const [toHz, toLevelDb] = points[next];
  return fromLevelDb + ((toLevelDb - fromLevelDb) * (Math.abs(offsetHz) - fromHz)) / (toHz - fromHz);
}

/** Both sides of the carrier, outwards from the mask's first point to twice its last, as far as the recording is flat. */
function skirtsOf(powers: Float64Array, sampleRate: number, centreHz: number, mask: EmissionMask): Point[][] {
  const [innerHz] = mask.points[0];
  const [outerHz] = mask.points[mask.points.length - 1];
  const binHz = sampleRate / powers.length;
  const stepHz = Math.max(mask.resolutionHz, binHz);
  const powerIn = (middleHz: number, widthHz: number): number => {
    const count = Math.max(1, Math.round(widthHz / binHz));
    const first = Math.max(0, Math.round((centreHz + middleHz) / binHz + (powers.length - count + 1) / 2));
    const total = powers.subarray(first, first + count).reduce((sum, power) => sum + power, 1e-30);
    return (total * widthHz) / (count * binHz);
  };
  const carrierPower = powerIn(0, 2 * innerHz);
  return [-1, 1].map((side) =>
    range(1, (2 * outerHz - innerHz) / stepHz)
      .map((step) => side * (innerHz + step * stepHz))
      .filter((offsetHz) => Math.abs(centreHz + offsetHz) < (FLAT_SHARE * sampleRate) / 2)
      .map((offsetHz) => ({ offsetHz, levelDb: toDb(powerIn(offsetHz, mask.resolutionHz) / carrierPower) })),
  );
}

function smoothedLevels(skirt: Point[]): number[] {
  const levels = skirt.map(({ levelDb }) => levelDb);
  return levels.map((_, i) => median(levels.slice(Math.max(0, i - SMOOTHING), i + SMOOTHING + 1)));
}

function hasNeighbour(skirt: Point[]): boolean {
  let lowestDb = Infinity;
  return smoothedLevels(skirt).some((levelDb) => {
    lowestDb = Math.min(lowestDb, levelDb);
    return levelDb > lowestDb + NEIGHBOUR_RISE_DB;
  });
}

/** `powers` are by bin, from the recording's lowest frequency up. The carrier's own band is not checked. */
export function checkMask(
  powers: Float64Array,
  sampleRate: number,
  centreHz: number,
  mask: EmissionMask,
  merDb = Infinity,
): MaskCheck {
  const [innerHz] = mask.points[0];
  const [outerHz] = mask.points[mask.points.length - 1];
  const skirts = skirtsOf(powers, sampleRate, centreHz, mask);
  const floorDb = Math.min(0, ...skirts.flatMap(smoothedLevels));
  const isClear = (levelDb: number): boolean => levelDb > floorDb + CLEARANCE_DB;
  const covered = skirts.map((skirt) => skirt.filter(({ offsetHz }) => Math.abs(offsetHz) <= outerHz));
  const judged = covered.map((skirt) => (hasNeighbour(skirt) ? [] : skirt));
  const shown = judged.map((skirt) => skirt.filter(({ offsetHz }) => isClear(limitAt(mask, offsetHz))));
  const checkedToHz = Math.round(Math.min(...shown.map((skirt) => Math.abs(skirt.at(-1)?.offsetHz ?? 0))));
  const coverage = { checkedToHz, floorDb: rounded(floorDb, 1) };
  const measurable = judged
    .flat()
    .filter(({ levelDb, offsetHz }) => isClear(Math.max(levelDb, limitAt(mask, offsetHz))));
  if (measurable.length === 0) return { verdict: "not shown", ...coverage };
  // The floor may be the skirt itself, so only the noise that the MER confirms is taken off.
  const noise = Math.min(
    fromDb(floorDb),
    (fromDb(-merDb) * mask.resolutionHz) / (MIN_WIDTH_SHARE * 2 * innerHz),
  );
  const marginOf = ({ levelDb, offsetHz }: Point): number =>
    limitAt(mask, offsetHz) - toDb(Math.max(noise, fromDb(levelDb) - noise));
  const worst = best(measurable, (point) => -marginOf(point));
  const marginDb = rounded(marginOf(worst), 1);
  const isWhole = checkedToHz > outerHz - Math.max(mask.resolutionHz, sampleRate / powers.length);
  const verdict = marginDb < 0 ? "exceeded" : isWhole ? "met" : "met in part";
  return { verdict, marginDb, atOffsetHz: Math.round(worst.offsetHz), ...coverage };
}

export function maskText({ verdict, marginDb = 0, atOffsetHz = 0, checkedToHz, floorDb }: MaskCheck): string {
  const margin = `${Math.abs(marginDb).toFixed(1)} dB at ${atOffsetHz > 0 ? "+" : ""}${(atOffsetHz / 1e6).toFixed(2)} MHz`;
  const texts = {
    met: `The spectrum mask is met, by ${margin}`,
    exceeded: `The spectrum mask is exceeded, by ${margin}`,
    "met in part":
      `The spectrum mask is met out to ${(checkedToHz / 1e6).toFixed(2)} MHz, by ${margin}; ` +
      `the recording shows no more of it`,
    "not shown": `The spectrum mask cannot be checked: the recording is too narrow or crowded, or its floor of ${floorDb} dB too high`,
  };
  return texts[verdict];
}
