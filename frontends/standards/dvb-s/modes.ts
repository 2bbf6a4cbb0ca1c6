// The modes of DVB-S (EN 300 421) and of DSNG (EN 301 210), which adds trellis-coded 8PSK and 16QAM to them.
import { memoise } from "../../../common/memoise.js";
import { Constellation } from "../../dsp/mapping/constellation.js";
import { Slicer } from "../../dsp/mapping/slicer.js";
import { toDb } from "../../../common/maths.js";
import { dvbInnerCode } from "../../fec/convolutional/code.js";
import { dvbPuncturing, type InnerRate } from "../../fec/convolutional/puncturing.js";
import type { TrellisScheme } from "../../families/coded-modulation/trellis-modulation.js";
import { OUTER_RATE } from "../../fec/dvb-outer-code.js";

export const ROLL_OFFS = [0.35, 0.25];
/** A block holds a whole number of every mode's cycles. */
export const BLOCK_SYMBOLS = 96 * 340;

const onCircle = (labels: number[]): Constellation =>
  Constellation.fromRings([{ radius: 1, firstCycles: 1 / 16, labels }]);

/**
 * A label is U2 U1 C2 C1, or as many of these as there are (EN 301 210 clauses 4.5.1 and 4.7.1). `codedBits` are the
 * shifts of C1 and C2. Only QPSK is confirmed. The others use the usual pragmatic mapping, unchecked against figures 7,
 * 10 and 13.
 */
export const MAPPINGS = {
  qpsk: {
    name: "QPSK",
    symmetry: 4,
    codedBits: [0, 1],
    points: () => new Constellation([1, 1, -1, 1, 1, -1, -1, -1]),
  },
  psk8TwoCoded: {
    name: "8PSK",
    symmetry: 8,
    codedBits: [0, 1],
    points: () => onCircle([0, 1, 3, 2, 4, 5, 7, 6]),
  },
  psk8OneCoded: {
    name: "8PSK",
    symmetry: 8,
    codedBits: [0],
    points: () => onCircle([0, 1, 2, 3, 6, 7, 4, 5]),
  },
  qam16: {
    name: "16QAM",
    symmetry: 4,
    codedBits: [0, 1],
    points: () => {
      const level = (bits: number): number => 3 - 2 * (bits & 1) - (bits & 4);
      return new Constellation(Array.from({ length: 32 }, (_, i) => level((i >> 1) >> (i & 1))));
    },
  },
};

export type MappingName = keyof typeof MAPPINGS;

export interface DvbSMode {
  mapping: MappingName;
  rate: string;
  puncturing: InnerRate;
  /** EN 301 210, table 5. */
  requiredEbN0Db: number;
  /**
   * Table 3: which bit of which byte each branch takes, in the order sent. E bits go through the encoder. NE bits
   * are the U bits of one symbol after another, the highest first. Absent for QPSK, where all are E bits.
   */
  branches?: { e: string; ne: string };
}

const qpsk = (rate: InnerRate, requiredEbN0Db: number): DvbSMode => ({
  mapping: "qpsk",
  rate,
  puncturing: rate,
  requiredEbN0Db,
});
const whole = (...letters: string[]): string =>
  letters.flatMap((letter) => [7, 6, 5, 4, 3, 2, 1, 0].map((bit) => `${letter}${bit}`)).join(" ");

export const MODES: DvbSMode[] = [
  qpsk("1/2", 4.5),
  qpsk("2/3", 5),
  qpsk("3/4", 5.5),
  qpsk("5/6", 6),
  qpsk("7/8", 6.4),
  {
    mapping: "psk8TwoCoded",
    rate: "2/3",
    puncturing: "1/2",
    requiredEbN0Db: 6.9,
    branches: { e: whole("A"), ne: whole("B") },
  },
  {
    mapping: "psk8OneCoded",
    rate: "5/6",
    puncturing: "1/2",
    requiredEbN0Db: 8.9,
    branches: { e: whole("A"), ne: whole("B", "D", "F", "G") },
  },
  {
    mapping: "psk8OneCoded",
    rate: "8/9",
    puncturing: "2/3",
    requiredEbN0Db: 9.4,
    branches: { e: whole("A"), ne: `${whole("B")} D7 D6 D5 D4 F7 F6 D3 D2 D1 D0 F5 F4 F3 F2 F1 F0` },
  },
  {
    mapping: "qam16",
    rate: "3/4",
    puncturing: "1/2",
    requiredEbN0Db: 9,
    branches: { e: whole("A"), ne: whole("B", "D") },
  },
  {
    mapping: "qam16",
    rate: "7/8",
    puncturing: "3/4",
    requiredEbN0Db: 10.7,
    branches: { e: whole("A", "F", "H"), ne: whole("B", "D", "G", "L") },
  },
];

export const slicerOf = memoise((mapping: MappingName) => new Slicer(MAPPINGS[mapping].points()));

export function modeName({ mapping, rate }: DvbSMode): string {
  return `${MAPPINGS[mapping].name} ${rate}`;
}

export function trellisOf({ mapping, puncturing }: DvbSMode): TrellisScheme {
  const encoders = [MAPPINGS[mapping].codedBits];
  return { slicer: slicerOf(mapping), code: dvbInnerCode(), puncturing: dvbPuncturing(puncturing), encoders };
}

/** The bits that a symbol carries into the outer decoder, Reed-Solomon parity included. */
export function bitsPerSymbol({ mapping, rate }: DvbSMode): number {
  const [useful, sent] = rate.split("/").map(Number);
  return (MAPPINGS[mapping].points().bits * useful) / sent;
}

export function blockBytes(mode: DvbSMode): number {
  return Math.round((BLOCK_SYMBOLS * bitsPerSymbol(mode)) / 8);
}

export function requiredSnrDb(mode: DvbSMode): number {
  return mode.requiredEbN0Db + toDb(bitsPerSymbol(mode) * OUTER_RATE);
}
