// A busy OFDMA channel never pauses and is wider than any hump, so its edges alone tell it from the floor.
import { fromDb } from "../../common/maths.js";
import { quantile } from "../measurements/statistics.js";
import { runsWhere } from "./smoothing.js";

/** Such a channel's level rises this much from `reachHz` outside its edge to as far inside. A diplex filter's does not. */
const EDGE = { reachHz: 400e3, ratio: fromDb(9) };
/** An edge within this share of either end may be that of the radio's own filter. */
const OUTER_SHARE = 0.15;
/** A floor that is usually more than this many times the line between a channel's two sides was not seen in its pauses. */
const MAX_FLOOR_RATIO = 2;

/** The bins just outside a channel. It has none on a side where it leaves the input's band. */
interface Sides {
  below?: number;
  above?: number;
}

function plateausOf(levels: Float32Array, reach: number): Sides[] {
  const last = levels.length - 1;
  const edges = (direction: number): [number, number][] =>
    runsWhere(
      levels.length,
      reach,
      (k) =>
        Math.min(k, last - k) >= OUTER_SHARE * last &&
        levels[k + direction * reach] > EDGE.ratio * levels[k - direction * reach],
    );
  const belows = edges(1).map(([first]) => Math.max(0, first - 2 * reach));
  const aboves = edges(-1).map(([, end]) => Math.min(last, end + 2 * reach));
  return [
    ...belows.map((below) => ({ below, above: aboves.find((above) => above > below) })),
    ...aboves.map((above) => ({ below: belows.findLast((below) => below < above), above })),
  ];
}

/** Lowers `floor` to a straight line under each channel that hides it. `levels` is the mean without its humps. */
export function interpolateUnderPlateaus(floor: Float32Array, levels: Float32Array, stepHz: number): void {
  for (const { below, above } of plateausOf(levels, Math.round(EDGE.reachHz / stepHz))) {
    const hidden = floor.subarray(below ?? 0, (above ?? floor.length) + 1);
    const [left, right] = [below ?? above, above ?? below].map((k = 0) => floor[k]);
    const line = hidden.map((_, i) => left * (right / left) ** (i / hidden.length));
    const ratios = hidden.map((power, i) => power / line[i]);
    if (quantile(ratios, 0.5) > MAX_FLOOR_RATIO)
      hidden.set(line.map((power, i) => Math.min(power, hidden[i])));
  }
}
