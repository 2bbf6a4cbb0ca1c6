import { type Complex, ZERO } from "../../dsp/complex.js";
import { best } from "../../../common/maths.js";

/** A window narrower than the burst wins only if its prediction error is under this share of the whole burst's. */
const MAX_ERROR_SHARE = 0.9;

/** The moving average over `reach` pieces on each side, in which the piece itself has the weight `ownWeight`. */
function movingAverage(gains: Complex[], reach: number, ownWeight: number): Complex[] {
  const totals = [ZERO];
  for (const [i, { re, im }] of gains.entries())
    totals.push({ re: totals[i].re + re, im: totals[i].im + im });
  return gains.map(({ re, im }, i) => {
    const first = Math.max(0, i - reach);
    const end = Math.min(gains.length, i + reach + 1);
    const count = end - first - 1 + ownWeight;
    return {
      re: (totals[end].re - totals[first].re + (ownWeight - 1) * re) / count,
      im: (totals[end].im - totals[first].im + (ownWeight - 1) * im) / count,
    };
  });
}

/**
 * Smooths the channel estimates of a burst's equal pieces. The window is chosen by leave-one-out cross-validation: it
 * is the whole burst on a steady channel, and shorter under phase noise or fading.
 */
export function smoothGains(gains: Complex[]): Complex[] {
  const reaches = [gains.length];
  for (let reach = 1; 3 * reach < gains.length; reach *= 2) reaches.push(reach);
  const predictionError = (reach: number): number =>
    movingAverage(gains, reach, 0).reduce(
      (total, { re, im }, i) => total + (re - gains[i].re) ** 2 + (im - gains[i].im) ** 2,
      0,
    );
  const reach = best(
    reaches,
    (each) => -predictionError(each) * (each === gains.length ? MAX_ERROR_SHARE : 1),
  );
  return movingAverage(gains, reach, 1);
}
