// S-MIM's return link with asynchronous access (ETSI TS 102 721-3).
import { z } from "zod";
import { choice, integer, listOf, oneOf } from "../../../common/options/option-types.js";

export const ROLL_OFF = 0.22;
/** The symbol rate of the preamble and the control channel. */
export const SYMBOL_RATE = 15e3;
export const PREAMBLE_SYMBOLS = 96;
export const FRAME_SYMBOLS = 150;
export const SLOT_SYMBOLS = 10;
export const CHIP_RATES = [240e3, 1920e3, 3840e3];
/** Clause 8.2.1: the largest CFO of a terminal. */
export const MAX_ERROR_HZ = 1500;
export const NOMINAL_BITS = [300, 600, 1200];
/** Table 7.1: the control channel's gain β is in fifteenths. */
export const GAIN_STEPS = 15;
const MAX_FRAMES = 24;
export const MAX_BURST_SYMBOLS = PREAMBLE_SYMBOLS + MAX_FRAMES * FRAME_SYMBOLS;

export interface TransportFormat {
  tfi: number;
  chipRate: number;
  /** The spreading factor of the data channel. */
  spreading: number;
  nominalBits: number;
  frames: number;
}

/** Table 5.1, in the order of the TFI. A burst has three channel bits for each nominal one. */
export const FORMATS: TransportFormat[] = [
  [3840e3, 256],
  [3840e3, 128],
  [1920e3, 128],
  [1920e3, 64],
  [240e3, 16],
]
  .flatMap(([chipRate, spreading]) =>
    NOMINAL_BITS.toReversed().map((nominalBits) => {
      const frames = (3 * nominalBits * spreading * SYMBOL_RATE) / (chipRate * FRAME_SYMBOLS);
      return { chipRate, spreading, nominalBits, frames };
    }),
  )
  .map((format, tfi) => ({ tfi, ...format }));

export function formatName({ nominalBits, chipRate, spreading }: TransportFormat): string {
  return `${nominalBits} bits at ${chipRate / 1000} kchip/s, SF ${spreading}`;
}

/** Our estimate of the data symbols' Es/N0 at which 1 % of lone bursts are lost. The standard gives no threshold. */
export function requiredSnrDb({ nominalBits }: TransportFormat): number {
  return [-1.5, -2.2, -2.6][NOMINAL_BITS.indexOf(nominalBits)];
}

export const REGISTER_WIRINGS = ["printed", "mirrored", "feedback", "last-stage"] as const;
export type RegisterWiring = (typeof REGISTER_WIRINGS)[number];

const register = (whose: string): z.ZodDefault<ReturnType<typeof choice<RegisterWiring>>> =>
  choice(REGISTER_WIRINGS)
    .default("printed")
    .describe(`how the ${whose} register is wired: ${REGISTER_WIRINGS.join(", ")}`);

/** The parameters that the forward link gives a terminal (TS 102 721-6), and then those that our text leaves open. */
export const network = z.object({
  signatures: listOf(integer(0, 510)).default([0]).describe("the preambles' numbers, with commas between"),
  scrambling: listOf(integer(0, 2 ** 24 - 1))
    .default([0])
    .describe("the scrambling code for each of them, or one for all"),
  dataCode: integer(0, 255)
    .optional()
    .describe("the data channel's OVSF code (default: half the spreading factor)"),
  controlCode: integer(0, 255).default(0).describe("the control channel's OVSF code"),
  slotPilots: integer(1, 9).default(8).describe("of the control channel's ten bits in a slot"),
  crcBits: oneOf([0, 8, 16]).default(16).describe("0, 8 or 16"),
  messageBits: listOf(integer(150, 1800))
    .default(NOMINAL_BITS)
    .describe("before the CRC, where not nominal: each takes the place of the nearest of 300, 600 and 1200"),
  dataBranch: choice(["i", "q"]).default("i").describe("which carries the data: i or q"),
  pilotPlace: choice(["first", "last"]).default("first").describe("of the pilots in a slot: first or last"),
  pilotRegister: register("pilots'"),
  tfiRegister: register("format indicator's"),
  oddPuncture: choice(["first", "second"])
    .default("first")
    .describe("the parity stream that loses an odd bit: first or second"),
});

export type NetworkParameters = z.output<typeof network>;
