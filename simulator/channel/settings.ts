import { z } from "zod";
import { choice, decimal, integer, listOf, quantity, splitAt } from "../../common/options/option-types.js";
import { PROFILE_NAMES } from "./profiles.js";

const echoFields = [
  decimal(-1000, 1000),
  decimal(-100, 20),
  decimal(-360, 360).default(0),
  decimal(-1e4, 1e4).default(0),
] as const;
const echo = splitAt(":", z.tuple(echoFields, { error: "must be like 1.2:-20:45" }));

const impulses = splitAt(
  ":",
  z
    .array(z.unknown())
    .length(3, { error: "must be like 100:5:10" })
    .pipe(z.tuple([quantity(1e-3, 1e6), decimal(1e-3, 1e6), decimal(-50, 60)])),
);

export const channelSchema = z.object({
  sampleRate: quantity(1e3, 1e10).optional().describe("of the recording (default: the modulator's own)"),
  snr: decimal(-30, 100).optional().describe("in dB: Es/N0 for a single carrier (default: no noise)"),
  offset: quantity(-1e10, 1e10).default(0).describe("of the carrier from the centre, in Hz"),
  drift: quantity(-1e7, 1e7).default(0).describe("of the carrier, in Hz a second"),
  ppm: decimal(-1000, 1000).default(0).describe("how fast the radio's clock runs, in parts per million"),
  phaseNoise: quantity(0, 1e6).default(0).describe("the oscillator's line width in Hz"),
  channel: choice(PROFILE_NAMES)
    .default("gaussian")
    .describe(`an echo profile: ${PROFILE_NAMES.join(", ")}`),
  doppler: quantity(0, 1e4)
    .optional()
    .describe("the greatest shift of that profile's paths, in Hz (default: 10 if it fades, or else 0)"),
  echoes: listOf(echo).optional().describe("as microseconds:dB:degrees:Hz of Doppler, with commas between"),
  tones: listOf(
    splitAt(":", z.tuple([quantity(-1e10, 1e10), decimal(-150, 50)], { error: "must be like 3.1M:-40" })),
  )
    .optional()
    .describe("interfering carriers, as Hz from the centre:dB, with commas between"),
  impulses: impulses
    .optional()
    .describe("bursts of noise at random times, as how many a second:microseconds:dB"),
  invert: z.boolean().default(false).describe("turn the spectrum over"),
  seed: integer(0, 2 ** 31 - 1)
    .default(1)
    .describe("of the noise"),
});

export type ChannelSettings = z.output<typeof channelSchema>;
