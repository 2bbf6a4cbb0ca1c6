import { z } from "zod";
import { choice, decimal, integer, listOf, quantity, splitAt } from "../../common/options/option-types.js";
import { OSCILLATOR_NAMES } from "./phase-noise.js";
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

function pair(
  example: string,
  first: z.ZodType<number>,
  second: z.ZodType<number>,
): z.ZodType<[number, number]> {
  return splitAt(":", z.tuple([first, second], { error: `must be like ${example}` }));
}

export const channelSchema = z.object({
  sampleRate: quantity(1e3, 1e10).optional().describe("of the recording (default: the modulator's own)"),
  snr: decimal(-30, 100).optional().describe("in dB: Es/N0 for a single carrier (default: no noise)"),
  offset: quantity(-1e10, 1e10).default(0).describe("of the carrier from the centre, in Hz"),
  drift: quantity(-1e7, 1e7).default(0).describe("of the carrier, in Hz a second"),
  ppm: decimal(-1000, 1000).default(0).describe("how fast the radio's clock runs, in parts per million"),
  phaseNoise: quantity(0, 1e6).default(0).describe("the oscillator's line width in Hz"),
  oscillator: choice(OSCILLATOR_NAMES)
    .optional()
    .describe(`a mask of phase noise: ${OSCILLATOR_NAMES.join(", ")}`),
  backOff: decimal(-10, 40)
    .optional()
    .describe("pass through a transponder's tube, so many dB below saturation"),
  tilt: decimal(-20, 20)
    .optional()
    .describe("how many dB the gain rises from the signal's lower edge to its upper"),
  channel: choice(PROFILE_NAMES)
    .default("gaussian")
    .describe(`an echo profile: ${PROFILE_NAMES.join(", ")}`),
  doppler: quantity(0, 1e4)
    .optional()
    .describe("the greatest shift of that profile's paths, in Hz (default: 10 if it fades, or else 0)"),
  echoes: listOf(echo).optional().describe("as microseconds:dB:degrees:Hz of Doppler, with commas between"),
  tones: listOf(pair("3.1M:-40", quantity(-1e10, 1e10), decimal(-150, 50)))
    .optional()
    .describe("interfering carriers, as Hz from the centre:dB, with commas between"),
  impulses: impulses
    .optional()
    .describe("bursts of noise at random times, as how many a second:microseconds:dB"),
  hum: pair("3:100", decimal(0, 50), decimal(1, 1e4))
    .optional()
    .describe("amplitude modulation, as percent:Hz"),
  gainSteps: pair("4:0.05", decimal(0, 40), quantity(1e-4, 1e4))
    .optional()
    .describe("the radio's gain switches down and up, as dB:seconds between"),
  clip: decimal(-10, 40).optional().describe("clip I and Q so many dB above their RMS level"),
  drops: pair("16384:0.3", integer(1, 1e7), quantity(1e-3, 1e4))
    .optional()
    .describe("lose samples without a mark, as how many:seconds between"),
  invert: z.boolean().default(false).describe("turn the spectrum over"),
  seed: integer(0, 2 ** 31 - 1)
    .default(1)
    .describe("of the noise"),
});

export type ChannelSettings = z.output<typeof channelSchema>;
