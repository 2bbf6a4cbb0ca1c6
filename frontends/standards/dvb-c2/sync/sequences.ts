// The PRBS signs of the pilots and the preamble's cells (EN 302 769 clause 9.2), by absolute carrier number.
import { memoise } from "../../../../common/memoise.js";
import { modulo } from "../../../../common/maths.js";
import { pilotSigns } from "../../../families/ofdm/pilot-sequence.js";
import { lfsrSequence } from "../../../fec/shift-register.js";
import { BLOCK_CARRIERS, PREAMBLE_SPACING } from "../parameters.js";

const PERIOD = 2047;

const scrambling = memoise(() => pilotSigns(PERIOD));
const blockSigns = memoise(() => {
  const bits = lfsrSequence(new Array<number>(10).fill(1), [10, 7], BLOCK_CARRIERS / PREAMBLE_SPACING);
  return Int8Array.from(bits, (bit) => 1 - 2 * bit);
});

export const scramblingSign = (carrier: number): number => scrambling()[modulo(carrier, PERIOD)];

/** A pilot's sign times that of the one before it in its block. Pilots are on multiples of six. */
export function pilotStep(carrier: number): number {
  return scramblingSign(carrier) * blockSigns()[modulo(carrier, BLOCK_CARRIERS) / PREAMBLE_SPACING];
}

/** For `width` carriers from `low` up: the sign that a pilot has there, or zero where none can be. */
export function pilotSignsFrom(low: number, width: number): Int8Array {
  const signs = new Int8Array(width);
  for (let k = low - modulo(low, BLOCK_CARRIERS), sign = 1; k < low + width; k += PREAMBLE_SPACING) {
    sign = (k % BLOCK_CARRIERS === 0 ? 1 : sign) * pilotStep(k);
    if (k >= low) signs[k - low] = sign;
  }
  return signs;
}
