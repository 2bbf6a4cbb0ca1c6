// The physical-layer scramblers: two shift registers each, held with their oldest bit lowest.
import { memoise } from "../../../../common/memoise.js";
import { range } from "../../../../common/maths.js";
import { permanent } from "../../../kernels/arena.js";
import { LONGEST_FRAME } from "../parameters.js";

interface GoldFamily {
  bits: number;
  stepX: (x: number) => number;
  stepY: (y: number) => number;
}

/** Clause 5.5.4. */
const FRAME_FAMILY: GoldFamily = {
  bits: 18,
  stepX: (x) => (x >> 1) | (((x ^ (x >> 7)) & 1) << 17),
  stepY: (y) => (y >> 1) | (((y ^ (y >> 5) ^ (y >> 7) ^ (y >> 10)) & 1) << 17),
};
/** S2X clause E.2.4.1. */
const SUPER_FRAME_FAMILY: GoldFamily = {
  bits: 20,
  stepX: (x) => (x >> 1) | (((x ^ (x >> 3)) & 1) << 19),
  stepY: (y) => (y >> 1) | (((y ^ (y >> 2) ^ (y >> 11) ^ (y >> 17)) & 1) << 19),
};

export const GOLD_CODES = 2 ** FRAME_FAMILY.bits - 1;
/** S2X table 19e. */
export const PREFERRED_GOLD_CODES = range(0, 6).map((sequence) => 10949 * sequence);

function advance(step: (state: number) => number, state: number, count: number): number {
  for (let i = 0; i < count; i++) state = step(state);
  return state;
}

/** Many tuners and frequency lists name a code by its root: the first register's state after that many steps. */
export function rootOfGoldCode(gold: number): number {
  return advance(FRAME_FAMILY.stepX, 1, gold);
}

export function goldCodeOfRoot(root: number): number {
  for (let gold = 0, x = 1; gold < GOLD_CODES; gold++, x = FRAME_FAMILY.stepX(x)) if (x === root) return gold;
  throw new RangeError(`${root} is not the root of a Gold code`);
}

function fillTurns({ bits, stepX, stepY }: GoldFamily, root: number, turns: Uint8Array): Uint8Array {
  let x = root;
  let y = 2 ** bits - 1;
  let laterX = advance(stepX, x, 2 ** (bits - 1));
  let laterY = advance(stepY, y, 2 ** (bits - 1));
  for (let i = 0; i < turns.length; i++) {
    turns[i] = 2 * ((laterX ^ laterY) & 1) + ((x ^ y) & 1);
    x = stepX(x);
    y = stepY(y);
    laterX = stepX(laterX);
    laterY = stepY(laterY);
  }
  return turns;
}

/** Fills `turns` with the quarter turns that the scrambler gives the symbols after a header. */
export function scramblingTurns(gold: number, turns: Uint8Array): Uint8Array {
  return fillTurns(FRAME_FAMILY, rootOfGoldCode(gold), turns);
}

export const preferredTurns = memoise((gold: number) =>
  scramblingTurns(gold, permanent.array(Uint8Array, LONGEST_FRAME)),
);

/** Those of a super-frame's first symbols, under the default code. */
export function superFrameTurns(count: number): Uint8Array {
  return fillTurns(SUPER_FRAME_FAMILY, 1, new Uint8Array(count));
}
