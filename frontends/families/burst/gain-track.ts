import { type Complex, ZERO } from "../../dsp/complex.js";
import { best } from "../../../common/maths.js";

/** A narrower window must predict this much better, or it has only fitted the noise. */
const MIN_GAIN = 0.9;

/** For each piece, the mean of those within `reach` on both sides, with a weight of `own` for itself. */
function averaged(gains: Complex[], reach: number, own: number): Complex[] {
  const totals = [ZERO];
  for (const [i, { re, im }] of gains.entries())
    totals.push({ re: totals[i].re + re, im: totals[i].im + im });
  return gains.map(({ re, im }, i) => {
    const first = Math.max(0, i - reach);
    const end = Math.min(gains.length, i + reach + 1);
    const count = end - first - 1 + own;
    return {
      re: (totals[end].re - totals[first].re + (own - 1) * re) / count,
      im: (totals[end].im - totals[first].im + (own - 1) * im) / count,
    };
  });
}

/**
 * A burst's gain in time, from noisy measurements of equal pieces. The window is the one in which the neighbours best
 * predict each piece: the whole burst if it is steady, and less under phase noise or fading.
 */
export function smoothGains(gains: Complex[]): Complex[] {
  const reaches = [gains.length];
  for (let reach = 1; 3 * reach < gains.length; reach *= 2) reaches.push(reach);
  const missOf = (reach: number): number =>
    averaged(gains, reach, 0).reduce(
      (total, { re, im }, i) => total + (re - gains[i].re) ** 2 + (im - gains[i].im) ** 2,
      0,
    );
  const reach = best(reaches, (each) => -missOf(each) * (each === gains.length ? MIN_GAIN : 1));
  return averaged(gains, reach, 1);
}
