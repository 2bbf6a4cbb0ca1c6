// The shortened and punctured codes of L1-pre and L1-post: EN 302 755 clause 7.3.
import { CRC_BITS } from "../../../../common/bits/fields.js";
import { memoise } from "../../../../common/memoise.js";
import {
  BCH_BITS,
  L1Code,
  minSentBits,
  POST_MESSAGE_BITS,
  POST_ORDERS,
  POST_PARITY_BITS,
} from "../../../families/coded-modulation/dvb-l1-code.js";
import { type L1Pre, PRE_BITS } from "./l1-syntax.js";

export const PRE_CELLS = 1840;

/** The order in which L1-pre's information groups are zero-padded (table 40) and its parity punctured (table 42). */
// prettier-ignore
const PRE_ORDERS = {
  padded: [7, 3, 6, 5, 2, 4, 1, 8, 0],
  punctured: [27, 13, 29, 32, 5, 0, 11, 21, 33, 20, 25, 28, 18, 35, 8, 3, 9, 31,
    22, 24, 7, 14, 17, 4, 2, 26, 16, 34, 19, 10, 12, 23, 1, 6, 30, 15],
};

const cellBitsOf = (l1Mod: number): number => Math.max(1, 2 * l1Mod);
const blocksOf = (bits: number): number => Math.ceil(bits / POST_MESSAGE_BITS);

export const preCode = memoise(
  () =>
    new L1Code({
      rate: "1/4",
      orders: PRE_ORDERS,
      messageBits: PRE_BITS,
      cells: PRE_CELLS,
      cellBits: 1,
      blocks: 1,
      scrambled: false,
    }),
);

/** L1_POST_SIZE for a message of `bits` bits, including its CRC (clause 7.3.1.2). */
export function postCellsOf(bits: number, l1Mod: number, p2Symbols: number): number {
  const blocks = blocksOf(bits);
  const cellBits = cellBitsOf(l1Mod);
  const messageBits = Math.ceil(bits / blocks);
  const multiple = cellBits * Math.max(2, p2Symbols);
  const minBits = minSentBits(messageBits, multiple - 1);
  return (blocks * multiple * Math.ceil(minBits / multiple)) / cellBits;
}

export type PostSizes = Pick<L1Pre, "l1Mod" | "l1PostSize" | "l1PostInfoSize" | "l1PostScrambled">;

/** The code of L1-post, or undefined if no code has the signalled sizes. */
export function postCode(sizes: PostSizes): L1Code | undefined {
  const { l1Mod, l1PostSize, l1PostInfoSize, l1PostScrambled } = sizes;
  const bits = l1PostInfoSize + CRC_BITS;
  const blocks = blocksOf(bits);
  const cellBits = cellBitsOf(l1Mod);
  const messageBits = Math.ceil(bits / blocks);
  const cells = l1PostSize / blocks;
  const orders = POST_ORDERS.at(Math.max(0, l1Mod - 1));
  const parityBits = cells * cellBits - messageBits - BCH_BITS;
  if (!orders || cells % 2 !== 0 || parityBits <= 0 || parityBits > POST_PARITY_BITS) return undefined;
  const scrambled = l1PostScrambled === 1;
  return new L1Code({ rate: "1/2", orders, messageBits, cells, cellBits, blocks, scrambled });
}
