import type { Spectrum } from "./occupancy.js";

/** A receiver that runs for months gives old spectra no more weight than this, so that a change shows. */
const MAX_AVERAGES = 20e3;

export function meanSpectrum(earlier: Spectrum | undefined, { powers, averages }: Spectrum): Spectrum {
  if (!earlier) return { powers, averages };
  const total = Math.min(MAX_AVERAGES, earlier.averages) + averages;
  return {
    powers: earlier.powers.map((power, k) => power + (averages / total) * (powers[k] - power)),
    averages: total,
  };
}
