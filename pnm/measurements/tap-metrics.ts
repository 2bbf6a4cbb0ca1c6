// The standard figures of an SC-QAM pre-equaliser, and the response of the line that it corrects.
import { z } from "zod";
import { rounded } from "../../common/units.js";
import { toDb } from "../../common/maths.js";
import type { EqualiserTaps, FrequencyGrid } from "./measurement.js";
import { addPath } from "./response.js";
import { powersOf } from "./statistics.js";

/** The excess bandwidth of an SC-QAM upstream, which is 1.25 times its symbol rate wide. */
export const ROLL_OFF = 0.25;
/** The width that is assumed if the modem did not tell it. */
export const USUAL_WIDTH_HZ = 6.4e6;
/** The response has this many values across the symbol rate. */
export const RESPONSE_POINTS = 128;
/** An energy of zero counts as this share of the total, because JSON has no infinity. */
const MIN_SHARE = 1e-10;

export const tapMetricsSchema = z.object({
  mainTap: z.number().describe("its place, from 1"),
  tapSpacingUs: z.number().optional().describe("if the channel's width is known"),
  encoding: z.string(),
  mtcDb: z.number().describe("main tap compression: all the energy over the main tap's"),
  mtrDb: z.number().describe("main tap ratio: its energy over the others'"),
  nmterDb: z.number().describe("the energy outside the main tap over all"),
  preMtterDb: z.number().describe("the energy before the main tap over all, which points to group delay"),
  postMtterDb: z.number().describe("the energy after the main tap over all, which points to echoes"),
  ppesrDb: z.number().describe("the energy before the main tap over that after it"),
  pptsrDb: z.number().describe("the tap before the main one over the tap after it"),
});

export function symbolRateOf({ widthHz }: EqualiserTaps): number {
  return (widthHz !== undefined && widthHz > 0 ? widthHz : USUAL_WIDTH_HZ) / (1 + ROLL_OFF);
}

/** Each tap's share of the total energy. */
export function tapShares({ values }: EqualiserTaps): Float32Array {
  const energies = powersOf(values);
  const total = energies.reduce((sum, energy) => sum + energy, 0);
  return energies.map((energy) => energy / total);
}

export function tapMetrics(taps: EqualiserTaps): z.infer<typeof tapMetricsSchema> {
  const { mainTap, tapsPerSymbol, encoding, widthHz } = taps;
  const shares = tapShares(taps);
  const shareOf = (first: number, end?: number): number =>
    shares.subarray(Math.max(0, first), end).reduce((sum, share) => sum + share, 0);
  const ratioDb = (a: number, b: number): number =>
    rounded(toDb(Math.max(a, MIN_SHARE) / Math.max(b, MIN_SHARE)), 3);
  const before = shareOf(0, mainTap);
  const after = shareOf(mainTap + 1);
  return {
    mainTap: mainTap + 1,
    tapSpacingUs: widthHz ? rounded(1e6 / symbolRateOf(taps) / tapsPerSymbol, 4) : undefined,
    encoding,
    mtcDb: ratioDb(1, shares[mainTap]),
    mtrDb: ratioDb(shares[mainTap], before + after),
    nmterDb: ratioDb(before + after, 1),
    preMtterDb: ratioDb(before, 1),
    postMtterDb: ratioDb(after, 1),
    ppesrDb: ratioDb(before, after),
    pptsrDb: ratioDb(shareOf(mainTap - 1, mainTap), shareOf(mainTap + 1, mainTap + 2)),
  };
}

/** The pre-equaliser's own response across the symbol rate, with its main tap at unit gain and no delay. */
export function tapResponse(taps: EqualiserTaps): FrequencyGrid & { values: Float32Array } {
  const { values, mainTap, tapsPerSymbol, frequencyHz = 0 } = taps;
  const response = new Float32Array(2 * RESPONSE_POINTS);
  const [mainRe, mainIm] = values.subarray(2 * mainTap);
  const mainEnergy = mainRe ** 2 + mainIm ** 2;
  for (let tap = 0; 2 * tap < values.length; tap++) {
    const re = (values[2 * tap] * mainRe + values[2 * tap + 1] * mainIm) / mainEnergy;
    const im = (values[2 * tap + 1] * mainRe - values[2 * tap] * mainIm) / mainEnergy;
    const symbols = (tap - mainTap) / tapsPerSymbol;
    // The response starts half the symbol rate below the centre.
    const cos = Math.cos(Math.PI * symbols);
    const sin = Math.sin(Math.PI * symbols);
    addPath(response, { re: re * cos - im * sin, im: re * sin + im * cos }, symbols / RESPONSE_POINTS);
  }
  const symbolRate = symbolRateOf(taps);
  return { firstHz: frequencyHz - symbolRate / 2, stepHz: symbolRate / RESPONSE_POINTS, values: response };
}
