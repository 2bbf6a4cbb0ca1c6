// The flags that the terrestrial standards have in common.
import { z } from "zod";
import { choice, oneOf, quantity, streamChoice } from "../../../../common/options/option-types.js";
import { FFT_SIZES, GUARD_RATIOS, guardName, type Numerology } from "./scheme.js";

const GUARD_NAMES = GUARD_RATIOS.map(guardName);

export const terrestrialOptions = z.object({
  stream: streamChoice().optional(),
  offset: quantity(-1e9, 1e9)
    .optional()
    .describe("where the channel's centre is, if over 500 kHz from the recording's"),
});

export type TerrestrialOptions = z.output<typeof terrestrialOptions>;

/** The channel's width, which may be given in MHz or in Hz. */
export function bandwidthSetting(megahertz: number[]): z.ZodDefault<z.ZodType<number>> {
  const error = `must be one of ${megahertz.join(", ")}`;
  return quantity(0, 1e9)
    .transform((value) => (value > 1e3 ? value / 1e6 : value))
    .refine((value) => megahertz.includes(value), { error })
    .default(megahertz[0])
    .describe(`of the channel: ${megahertz.join(", ")} MHz`);
}

export const symbolSettings = {
  fftSize: oneOf(FFT_SIZES).default(8192).describe(FFT_SIZES.join(", ")),
  guard: choice(GUARD_NAMES).default("1/8").describe(GUARD_NAMES.join(", ")),
};

export function numerologyOf(
  given: { bandwidth: number; fftSize: number; guard: string },
  nativeRates: Map<number, number>,
): Numerology {
  const { bandwidth, fftSize, guard } = given;
  const guardRatio = GUARD_RATIOS[GUARD_NAMES.indexOf(guard)];
  return { bandwidthMhz: bandwidth, nativeRate: nativeRates.get(bandwidth) ?? NaN, fftSize, guardRatio };
}
