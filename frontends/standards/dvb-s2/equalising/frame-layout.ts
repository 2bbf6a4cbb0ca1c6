import { memoise } from "../../../../common/memoise.js";
import { FINE_SEGMENT_SYMBOLS, Segments, type SegmentSpacing } from "../../../dsp/carrier/segments.js";
import {
  FORMAT_OF_PLS,
  HEADER_SYMBOLS,
  LONGEST_FRAME,
  PILOT_SYMBOLS,
  SLOT_SYMBOLS,
  SLOTS_BETWEEN_PILOTS,
} from "../parameters.js";

export const MAX_SEGMENTS = Math.ceil(LONGEST_FRAME / FINE_SEGMENT_SYMBOLS) + 32;

/** A frame's header, slots and pilot blocks (EN 302 307-1 clause 5.5, figure 13), and then the next header if `closed`. */
export const segmentsOf = memoise((pls: number, closed: boolean, spacing: SegmentSpacing): Segments => {
  const format = FORMAT_OF_PLS[pls];
  if (!format?.slots) throw new RangeError(`The PLS code ${pls} has no known layout`);
  const header = { length: HEADER_SYMBOLS, known: true };
  const segments = [header];
  for (let slot = 0; slot < format.slots; slot++) {
    const afterPilots = format.pilots && slot > 0 && slot % SLOTS_BETWEEN_PILOTS === 0;
    if (afterPilots) segments.push({ length: PILOT_SYMBOLS, known: true });
    segments.push({ length: SLOT_SYMBOLS, known: !format.modcod });
  }
  return new Segments(closed ? [...segments, header] : segments, spacing);
});
