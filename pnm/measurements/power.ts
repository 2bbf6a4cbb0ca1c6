// Received power (DOCSIS 3.1 PHY clause 9.3.9) and the noise power ratio, NPR (clause 9.3.3).
import { z } from "zod";
import { runsOf } from "../../demux/docsis/assignment.js";
import { rounded } from "../../common/units.js";
import { clamp, fromDb, range, toDb } from "../../common/maths.js";
import { frequencyAt, type FrequencyGrid, type SpectrumSegment } from "./measurement.js";
import { meanOf, powersOf } from "./statistics.js";

const BAND_HZ = 6e6;
/** The lower edge of one of the standard's bands. */
const GRID_HZ = 108e6;
/** The signal's level beside a notch is taken over this many subcarriers each side. */
const NEIGHBOURS = 20;

export const powerSchema = z.object({
  unit: z.enum(["dBFS", "dBmV"]),
  total: z.number().describe("of the whole recording"),
  bands: z
    .array(z.object({ centreHz: z.number(), level: z.number() }))
    .describe("each 6 MHz of the standard's grid"),
  plc: z.number().optional().describe("the 6 MHz around the PLC"),
});

export const notchSchema = z.object({
  frequencyHz: z.number(),
  widthHz: z.number(),
  noisePowerRatioDb: z.number(),
});

/** The power in the 6 MHz from `lowHz`, in dB. Undefined unless the spectrum covers all of it. */
function bandLevel({ firstHz, stepHz, levelsDb }: SpectrumSegment, lowHz: number): number | undefined {
  const [from, to] = [lowHz, lowHz + BAND_HZ].map((edge) => (edge - firstHz) / stepHz + 0.5);
  if (from < 0 || to > levelsDb.length) return undefined;
  const share = (k: number): number => clamp(Math.min(k + 1, to) - Math.max(k, from), 0, 1);
  const bins = range(Math.floor(from), Math.ceil(to) - 1);
  return rounded(toDb(bins.reduce((total, k) => total + share(k) * fromDb(levelsDb[k]), 0)), 2);
}

/** The total and per-band powers. Bands are given only if the spectrum's frequencies are `absolute`. */
export function powersIn(
  spectrum: SpectrumSegment,
  absolute: boolean,
  plcBandHz?: number,
): Omit<z.infer<typeof powerSchema>, "unit"> {
  const [first, last] = [0, spectrum.levelsDb.length].map((k) =>
    Math.floor((frequencyAt(spectrum, k) - GRID_HZ) / BAND_HZ),
  );
  const bands = (absolute ? range(first, last) : []).flatMap((number) => {
    const level = bandLevel(spectrum, GRID_HZ + number * BAND_HZ);
    return level === undefined ? [] : { centreHz: GRID_HZ + (number + 0.5) * BAND_HZ, level };
  });
  const total = rounded(toDb(spectrum.levelsDb.reduce((sum, level) => sum + fromDb(level), 0)), 2);
  return { total, bands, plc: plcBandHz && bandLevel(spectrum, plcBandHz) };
}

/** The NPR of each exclusion band: the signal power beside it over the power inside it. */
export function notchesIn(
  notchPowers: Float32Array,
  response: Float32Array,
  grid: FrequencyGrid,
): z.infer<typeof notchSchema>[] {
  const signal = powersOf(response);
  const notches = runsOf(notchPowers.map((power) => Number(power > 0))).filter(({ value }) => value === 1);
  return notches.flatMap(({ span: [first, last] }) => {
    const beside = meanOf(signal.subarray(Math.max(0, first - NEIGHBOURS), last + 1 + NEIGHBOURS));
    const noisePowerRatioDb = rounded(toDb(beside / meanOf(notchPowers.subarray(first, last + 1))), 2);
    const place = {
      frequencyHz: frequencyAt(grid, (first + last) / 2),
      widthHz: (last - first + 1) * grid.stepHz,
    };
    return Number.isFinite(noisePowerRatioDb) ? { ...place, noisePowerRatioDb } : [];
  });
}
