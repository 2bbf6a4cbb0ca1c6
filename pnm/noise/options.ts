import { z } from "zod";
import { decimal, listOf, quantity, splitAt } from "../../common/options/option-types.js";

/** PHY 9.4.3 counts impulses in a band of up to 5.12 MHz. */
export const IMPULSE_BAND_HZ = { min: 150e3, max: 5.12e6 };

export type Band = [lowHz: number, highHz: number];

const band = splitAt(
  ":",
  z.tuple([quantity(0, 1e12), quantity(0, 1e12)], { error: "must be such as 10M:15M" }),
).refine(([low, high]) => low < high, { error: "must give the lower frequency first" });

export const noiseOptions = z.object({
  band: band
    .refine(([low, high]) => high - low >= IMPULSE_BAND_HZ.min && high - low <= IMPULSE_BAND_HZ.max + 1, {
      error: "must be from 150 kHz to 5.12 MHz wide",
    })
    .optional()
    .describe("count impulses in this unoccupied band, such as 10M:15M (default: the widest that is free)"),
  channels: listOf(band)
    .optional()
    .describe("the plant's own upstreams, such as 16.4M:22.8M,23M:42M (default: told from their bursts)"),
  impulseDb: decimal(3, 60)
    .default(5)
    .describe("an impulse lasts while its band's power is this far over the floor"),
  ingressDb: decimal(3, 100).default(6).describe("report ingress that is this far over the floor"),
  calibration: decimal(-200, 200)
    .optional()
    .describe("the dBmV of a full-scale signal, for levels in dBmV and not dBFS"),
});

export type NoiseOptions = z.output<typeof noiseOptions>;

export function bandsOverlap(a: Band, b: Band): boolean {
  return a[0] < b[1] && b[0] < a[1];
}

export function bandText([lowHz, highHz]: Band): string {
  return `${(lowHz / 1e6).toFixed(2)} to ${(highHz / 1e6).toFixed(2)} MHz`;
}
