// The flags that the single-carrier standards have in common.
import { z } from "zod";
import { quantity } from "../../../common/options/option-types.js";

const symbolRate = quantity(1e3, 1e9);

export const hintOptions = z.object({
  symbolRate: symbolRate
    .optional()
    .describe("a hint: of several carriers, try the one of this symbol rate first"),
  offset: quantity(-1e9, 1e9)
    .optional()
    .describe("a hint: try the carrier nearest this many Hz from the centre first"),
});

export function symbolRateSetting(usual: number): z.ZodDefault<typeof symbolRate> {
  return symbolRate.default(usual).describe("symbols a second");
}
