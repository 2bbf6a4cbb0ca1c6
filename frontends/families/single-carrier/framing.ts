import { modulo } from "../../../common/maths.js";
import type { Impairment } from "../../impairments.js";

/** Where a signal's frames or packets start, in symbols of the stream. Only lost samples move them. NaN is unknown. */
export interface Framing {
  start: number;
  period: number;
  /** Two readings of one framing may differ by up to this. */
  tolerance: number;
}

/** The finding, if the frames have moved. A loss of whole periods does not show, so the number is a lower bound. */
export function lostSamples(
  before: Framing,
  startAfter: number,
  symbolPeriod: number,
): Impairment | undefined {
  const symbols = modulo(before.start - startAfter, before.period);
  if (!(Math.min(symbols, before.period - symbols) > before.tolerance)) return undefined;
  // The timing recovery has taken up to half a symbol of the shift.
  const samples = Math.max(1, Math.floor((symbols - before.tolerance) * symbolPeriod));
  return { kind: "lost-samples", count: 1, samples };
}
