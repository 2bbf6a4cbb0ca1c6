// The packet modes of GMPRS-1 (ETSI TS 101 376-5-3, clause 9).
import { range } from "../../../common/maths.js";
import { isSent } from "../../fec/convolutional/puncturing.js";

export const TAIL_BITS = 8;
export const HEADER_BITS = 48;

/** Tables 4.6 and 4.7: the two rows of each mask. */
// prettier-ignore
const MASKS = {
  "1;48": ["1".repeat(48), "0".padEnd(48, "1")], "1;84": ["1".repeat(84), "0".padEnd(84, "1")],
  "2;3": ["110", "101"], "4;10": ["1111111111", "0101011101"], "5;12": ["111111111111", "101011101010"],
  "1;3": ["111", "011"], "4;7": ["0111111", "1101010"], "3;4": ["1101", "1010"],
};

export interface BurstType {
  name: string;
  /** The value of `--burst` that selects it. */
  id: string;
  payloadBits: number;
  constraintLength: 7 | 9;
  /** An access burst has no header, a shorter CRC and no scrambling. */
  isAccess: boolean;
}

export interface Mode {
  burst: BurstType;
  rate: string;
  messageBits: number;
  mask: keyof typeof MASKS;
  /** The coded bits that are kept where the puncturing mask drops them, or the reverse. */
  exceptions: number[];
}

function burstOf(name: string, payloadBits: number, constraintLength: 7 | 9): BurstType {
  const id = name.toLowerCase().replace(/[(,]/g, "-").replace(")", "");
  return { name, id, payloadBits, constraintLength, isAccess: name === "PAB" };
}

const every = (first: number, step: number, count: number): number[] =>
  range(0, count - 1).map((k) => first + k * step);

// prettier-ignore
const TABLE: [BurstType, [string, number, Mode["mask"], number[]][]][] = [
  [burstOf("PNB(4,3)", 792, 7), [["1/2", 376, "1;48", [769]], ["5/8", 472, "4;10", [991]], ["3/4", 568, "2;3", [1179, 1180]]]],
  [burstOf("PNB(5,3)", 1002, 7), [["1/2", 480, "1;84", []], ["5/8", 608, "5;12", [1263]], ["3/4", 728, "2;3", [1495]]]],
  [burstOf("PNB(1,6)", 366, 9), [["3/5", 192, "1;3", every(37, 72, 6)], ["7/10", 232, "4;7", []], ["4/5", 272, "3;4", [0, 8, 576, 584]]]],
  [burstOf("PNB(2,6)", 810, 9), [["3/5", 456, "1;3", every(73, 90, 10)], ["7/10", 544, "4;7", [2]], ["4/5", 624, "3;4", []]]],
  [burstOf("PAB", 106, 7), [["3/4", 64, "2;3", [0]]]],
];

export const BURSTS = TABLE.map(([burst]) => burst);
export const MODES: Mode[] = TABLE.flatMap(([burst, rates]) =>
  rates.map(([rate, messageBits, mask, exceptions]) => ({ burst, rate, messageBits, mask, exceptions })),
);

export const modeName = ({ burst, rate }: Mode): string => `${burst.name} ${rate}`;
const crcBitsOf = ({ isAccess }: BurstType): number => (isAccess ? 8 : 16);
export const headerBitsOf = ({ isAccess }: BurstType): number => (isAccess ? 0 : HEADER_BITS);
export const lengthOf = (burst: BurstType): number => headerBitsOf(burst) + burst.payloadBits;
export const stepsOf = ({ messageBits, burst }: Mode): number => messageBits + crcBitsOf(burst) + TAIL_BITS;

/** The places of the coded bits that are left after puncturing. */
export function keptPlaces(mode: Mode): number[] {
  const isKept = (place: number): boolean =>
    isSent(MASKS[mode.mask], place) !== mode.exceptions.includes(place);
  return range(0, 2 * stepsOf(mode) - 1).filter(isKept);
}

/** Our estimate of the Es/N0 of a pair of LLRs at which 1 % of bursts are lost. The standard gives no threshold. */
export function requiredSnrDb(mode: Mode): number {
  const { burst } = mode;
  const rate = stepsOf(mode) / burst.payloadBits;
  return Math.round(10 * (3.4 + 10.8 * (rate - 0.5) - (burst.constraintLength === 9 ? 0.6 : 0))) / 10;
}
