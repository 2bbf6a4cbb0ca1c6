import { range } from "../../common/maths.js";

const raster = (firstMhz: number, stepMhz: number, count: number): number[] =>
  range(0, count - 1).map((n) => Math.round((firstMhz + n * stepMhz) * 1e6));

const AMERICAN_VHF = [...raster(57, 6, 3), ...raster(79, 6, 2), ...raster(177, 6, 7)];
/** ISDB-T sits a seventh of a MHz above its channel's centre. */
const ISDB_SHIFT = 1 / 7;

/** The centres of the television channels, in Hz. */
export const PLANS = {
  europe: [...raster(177.5, 7, 8), ...raster(474, 8, 28)],
  "europe-cable": raster(114, 8, 94),
  "north-america": [...AMERICAN_VHF, ...raster(473, 6, 23)],
  "north-america-cable": [...AMERICAN_VHF, ...raster(93, 6, 14), ...raster(219, 6, 131)].sort(
    (a, b) => a - b,
  ),
  japan: raster(473 + ISDB_SHIFT, 6, 40),
  brazil: [...raster(177 + ISDB_SHIFT, 6, 7), ...raster(473 + ISDB_SHIFT, 6, 38)],
  australia: [...raster(177.5, 7, 8), ...raster(529.5, 7, 24)],
};

export const PLAN_NAMES = Object.keys(PLANS) as (keyof typeof PLANS)[];
