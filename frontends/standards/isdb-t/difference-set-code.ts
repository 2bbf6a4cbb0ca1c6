// The (273,191) difference-set cyclic code of TMCC and AC, shortened to any length: ARIB STD-B31 clause 3.15.6.9.
import { modulo, range } from "../../../common/maths.js";
import { ShortCyclicCode } from "../../fec/block/short-cyclic-code.js";

const LENGTH = 273;
/** Each cyclic shift of these powers, negated, is a parity check. The 17 checks on one bit are orthogonal. */
const DIFFERENCE_SET = [0, 18, 24, 46, 50, 67, 103, 112, 115, 126, 128, 159, 166, 167, 186, 196, 201];
const MAX_FLIPS = 16;

export const DIFFERENCE_SET_CODE = new ShortCyclicCode([
  82, 77, 76, 71, 67, 66, 56, 52, 48, 40, 36, 34, 24, 22, 18, 10, 4, 0,
]);

/** Bit-flipping decoder: inverts the bit with the most failed checks. It corrects any 8 errors, and usually 12. */
export function correctWord(bits: Uint8Array): boolean {
  const failing = new Uint8Array(LENGTH);
  const checksOn = range(0, bits.length - 1).map((i) =>
    DIFFERENCE_SET.map((power) => modulo(bits.length - 1 - i + power, LENGTH)),
  );
  const toggle = (i: number): void => checksOn[i].forEach((check) => (failing[check] ^= 1));
  for (let i = 0; i < bits.length; i++) if (bits[i]) toggle(i);
  for (let flips = 0; flips < MAX_FLIPS && failing.includes(1); flips++) {
    const failedChecks = checksOn.map((checks) => checks.reduce((total, check) => total + failing[check], 0));
    const worst = failedChecks.indexOf(Math.max(...failedChecks));
    bits[worst] ^= 1;
    toggle(worst);
  }
  return !failing.includes(1);
}
