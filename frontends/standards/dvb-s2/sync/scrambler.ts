// The physical-layer scramblers, whose Gold sequences are each the sum of two PRBSs.
import { memoise } from "../../../../common/memoise.js";
import { range } from "../../../../common/maths.js";
import { permanent } from "../../../kernels/arena.js";
import { LONGEST_FRAME } from "../parameters.js";
import { Prbs } from "../../../dsp/prbs.js";

interface GoldFamily {
  degree: number;
  xTaps: number[];
  yTaps: number[];
}

/** EN 302 307-1 clause 5.5.4. */
const FRAME_FAMILY: GoldFamily = { degree: 18, xTaps: [0, 7], yTaps: [0, 5, 7, 10] };
/** S2X clause E.2.4.1. */
const SUPER_FRAME_FAMILY: GoldFamily = { degree: 20, xTaps: [0, 3], yTaps: [0, 2, 11, 17] };

export const GOLD_CODES = 2 ** FRAME_FAMILY.degree - 1;
/** S2X table 19e. */
export const PREFERRED_GOLD_CODES = range(0, 6).map((sequence) => 10949 * sequence);

/** Many tuners and frequency lists name a code by its root: the first register's state after that many steps. */
export function rootOfGoldCode(gold: number): number {
  return new Prbs(FRAME_FAMILY.degree, FRAME_FAMILY.xTaps, 1).skip(gold).state;
}

export function goldCodeOfRoot(root: number): number {
  const x = new Prbs(FRAME_FAMILY.degree, FRAME_FAMILY.xTaps, 1);
  for (let gold = 0; gold < GOLD_CODES; gold++, x.next()) if (x.state === root) return gold;
  throw new RangeError(`${root} is not the root of a Gold code`);
}

function fillRotations(
  { degree, xTaps, yTaps }: GoldFamily,
  root: number,
  rotations: Uint8Array,
): Uint8Array {
  const x = new Prbs(degree, xTaps, root);
  const y = new Prbs(degree, yTaps, 2 ** degree - 1);
  const laterX = new Prbs(degree, xTaps, x.state).skip(2 ** (degree - 1));
  const laterY = new Prbs(degree, yTaps, y.state).skip(2 ** (degree - 1));
  for (let i = 0; i < rotations.length; i++)
    rotations[i] = 2 * (laterX.next() ^ laterY.next()) + (x.next() ^ y.next());
  return rotations;
}

/** Fills `rotations` with the scrambler's rotation of each symbol after a header, in steps of 90°. */
export function scramblingRotations(gold: number, rotations: Uint8Array): Uint8Array {
  return fillRotations(FRAME_FAMILY, rootOfGoldCode(gold), rotations);
}

export const preferredRotations = memoise((gold: number) =>
  scramblingRotations(gold, permanent.array(Uint8Array, LONGEST_FRAME)),
);

/** The rotations of a super-frame's first symbols, under the default code. */
export function superFrameRotations(count: number): Uint8Array {
  return fillRotations(SUPER_FRAME_FAMILY, 1, new Uint8Array(count));
}
