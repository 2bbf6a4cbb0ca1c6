// Which requests make sense for a tuner's input. The dashboard offers only those.
import { z } from "zod";
import { isFeedUrl } from "../../../receiver/sources/feeds/options.js";
import type { Tuner } from "../tuner/tuner.js";

export const abilitiesSchema = z.object({
  canScan: z.boolean().optional().describe("false if its input gives packets, not samples"),
  takesFrequency: z
    .boolean()
    .optional()
    .describe("false for UDP or a file of packets, which no frequency changes"),
});

export type Abilities = z.infer<typeof abilitiesSchema>;

export function abilitiesOf({ takesOnlyPackets, config }: Tuner): Abilities {
  return {
    canScan: !takesOnlyPackets,
    takesFrequency: !takesOnlyPackets || isFeedUrl(config.base.input ?? ""),
  };
}
