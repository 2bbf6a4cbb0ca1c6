import { Random } from "../../common/random.js";

const SEGMENT_MHZ = 7.5;
const BINS = 128;
const FLOOR_DB = -70;
const sum = (a, b) => 10 * Math.log10(10 ** (a / 10) + 10 ** (b / 10));
const within = (megahertz, [low, high]) => megahertz >= low && megahertz < high;

/** SC-QAM channels have a dip where they meet. */
function qamShapeDb(megahertz, rasterMhz) {
  const fromEdge = Math.min(megahertz % rasterMhz, rasterMhz - (megahertz % rasterMhz)) / rasterMhz;
  return 20 * Math.log10(Math.sin((Math.PI / 2) * Math.min(1, fromEdge / 0.1)) + 1e-3);
}

/**
 * A modem's capture from 60 to 1005 MHz of a plan with SC-QAM, a wide gap, more SC-QAM, a guard band and OFDM. `plant`
 * gives the plant's gain at each MHz, and `air` the level of what leaks in.
 */
export function capture({ plant = () => 0, air = () => -200, seed = 1, rasterMhz = 6 } = {}) {
  const random = new Random(seed);
  const levelAt = (megahertz) => {
    const isQam = within(megahertz, [120, 288]) || within(megahertz, [360, 648]);
    const planDb = isQam ? qamShapeDb(megahertz, rasterMhz) : within(megahertz, [651, 840]) ? 0 : -200;
    const signalDb = -30 + planDb + 0.6 * Math.sin(megahertz / 31 + seed) + plant(megahertz);
    return sum(sum(signalDb, FLOOR_DB), air(megahertz)) + 2 * random.gaussian();
  };
  const stepMhz = SEGMENT_MHZ / BINS;
  const segments = Array.from({ length: 126 }, (_, i) => {
    const firstMhz = 60 + i * SEGMENT_MHZ;
    const levelsDb = new Float32Array(BINS).map((_level, k) => levelAt(firstMhz + k * stepMhz));
    return { firstHz: 1e6 * firstMhz, stepHz: 1e6 * stepMhz, levelsDb };
  });
  return { type: "spectrum", unit: "dBmV", segments };
}

export const bell = (atMhz, widthMhz, heightDb) => (megahertz) =>
  heightDb * Math.exp(-(((megahertz - atMhz) / widthMhz) ** 2));
export const band =
  (low, high, insideDb, outsideDb = 0) =>
  (megahertz) =>
    within(megahertz, [low, high]) ? insideDb : outsideDb;
