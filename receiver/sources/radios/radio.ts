import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { withPrefix } from "../../../common/units.js";
import { decimal, quantity } from "../../../common/options/option-types.js";

const UNIVERSAL_LNB = { low: 9750e6, high: 10600e6, switchHz: 11700e6 };

export const radioSchema = z.object({
  gain: decimal(0, 120)
    .optional()
    .describe(
      "in dB, or an Airspy's step from 0 to 21 (default: automatic on an RTL-SDR, else the program's own)",
    ),
  ppm: decimal(-1000, 1000).optional().describe("the error of the radio's clock"),
  biasTee: z.boolean().optional().describe("feed power up the antenna cable"),
  lnb: z
    .union([z.literal("universal"), quantity(1e9, 1e11)], {
      error: "must be universal, or a frequency such as 9750M",
    })
    .optional()
    .describe("--frequency is a satellite's, behind this LNB: universal, or its oscillator's frequency"),
});

export interface RadioSettings extends Omit<z.output<typeof radioSchema>, "lnb"> {
  /** The frequency at the tuner's input, after any LNB. */
  frequency: number;
  sampleRate: number;
}

/** A local oscillator above the signal, as in the C band, inverts the spectrum. */
export function behindLnb(
  frequency: number,
  lnb: z.output<typeof radioSchema>["lnb"] = 0,
): { tunerHz: number; mirrored: boolean } {
  const { low, high, switchHz } = UNIVERSAL_LNB;
  const oscillator = lnb !== "universal" ? lnb : frequency < switchHz ? low : high;
  return { tunerHz: Math.abs(frequency - oscillator), mirrored: oscillator > frequency };
}

export function checkRange(
  radio: string,
  what: string,
  value: number,
  unit: string,
  ...ranges: number[][]
): void {
  if (ranges.some(([min, max]) => value >= min && value <= max)) return;
  const allowed = ranges.map((range) => range.map((end) => withPrefix(end, unit)).join(" to ")).join(" or ");
  throw new SettopError("usage", `${radio} takes ${what} of ${allowed}, not ${withPrefix(value, unit)}.`);
}

export const MAX_UINT32 = 2 ** 32 - 1;
/** The sample rates that librtlsdr accepts. */
export const RTL_RATES = [
  [225001, 300e3],
  [900001, 3.2e6],
];

export type Argument = string | number;

/** A program's flag, unless it has no value. */
export const flag = (name: string, value: Argument | false | undefined): Argument[] =>
  value === undefined || value === false || value === "" ? [] : [name, value];

/** Corrects the frequency for the clock error, as the radios' programs take no ppm or only whole ones. */
export const corrected = ({ frequency, ppm = 0 }: RadioSettings): number =>
  Math.round(frequency / (1 + ppm * 1e-6));

/** Leaves out the first bytes, which a radio may have taken before it was tuned. */
export async function* settled(blocks: AsyncIterable<Uint8Array>, bytes: number): AsyncGenerator<Uint8Array> {
  let left = bytes;
  for await (const block of blocks) {
    if (block.length > left) yield block.subarray(left);
    left = Math.max(0, left - block.length);
  }
}
