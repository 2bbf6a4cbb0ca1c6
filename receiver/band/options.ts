import { z } from "zod";
import { refuse } from "../../common/options/mode-text.js";
import { decimal, integer, listOf, quantity, splitAt } from "../../common/options/option-types.js";
import { parseOptions } from "../../common/options/parse-options.js";
import { withPrefix } from "../../common/units.js";
import { STANDARDS } from "../../frontends/registry.js";
import { demodulatorSchema } from "../demodulator.js";
import type { SampleDescription } from "../sources/description.js";

/** The rest is for reading the radio, and for the searches that new carriers and new turns need. */
export const LIVE_CPU_SHARE = 0.8;

const frequency = quantity(-1e12, 1e12);

export const bandSchema = z.object({
  range: splitAt(":", z.tuple([frequency, frequency], { error: "must be such as 470M:500M or -2M:3M" }))
    .optional()
    .describe("only the carriers centred between these frequencies, such as 470M:500M"),
  priority: listOf(frequency)
    .optional()
    .describe("when not all can be decoded, prefer the carriers at these frequencies, such as 474M,490M"),
  cpu: decimal(0.001, 1)
    .optional()
    .describe(
      `the share of real time that decoding may take (default: ${LIVE_CPU_SHARE} for a radio, else no limit)`,
    ),
  decoders: integer(1, 1000).optional().describe("decode at most this many carriers at a time"),
  turn: quantity(0.5, 86400).default(15).describe("the seconds that a carrier has, when they take turns"),
});

export type BandSettings = z.output<typeof bandSchema>;
export type BandCentre = Pick<SampleDescription, "frequency" | "mirrored">;

/** A frequency as the user gave it, as an offset. It is one already if the centre is unknown, or it is nearer zero. */
export function offsetOf(hertz: number, { frequency: centre, mirrored }: BandCentre): number {
  if (centre === undefined || Math.abs(hertz) < Math.abs(hertz - centre)) return hertz;
  return mirrored ? centre - hertz : hertz - centre;
}

/** Undefined if the centre is unknown. */
export function frequencyAt(
  offsetHz: number,
  { frequency: centre, mirrored }: BandCentre,
): number | undefined {
  return centre === undefined ? undefined : Math.round(centre + (mirrored ? -offsetHz : offsetHz));
}

/** Checks the carriers' options too, since a mistake in them would only make every carrier seem unknown. */
export function checkedSettings(options: BandCentre): BandSettings {
  const settings = parseOptions(bandSchema, options);
  const { sampleRate, standard } = parseOptions(demodulatorSchema, options);
  for (const each of STANDARDS) {
    const minRate = each.sampleRates?.min ?? 0;
    parseOptions(each.options, options);
    if (each.id === standard && sampleRate < minRate)
      refuse(`${each.name} needs a sample rate of ${withPrefix(minRate, "S/s")} or more.`);
  }
  const offsets = settings.range?.map((hertz) => offsetOf(hertz, options)) ?? [0];
  const remedy = options.frequency === undefined ? " Give its centre with --frequency." : "";
  if (Math.min(...offsets) > sampleRate / 2 || Math.max(...offsets) < -sampleRate / 2)
    refuse(`--range lies outside the band that the input holds.${remedy}`);
  if (settings.priority?.some((hertz) => Math.abs(offsetOf(hertz, options)) > sampleRate / 2))
    refuse(`A frequency of --priority lies outside the band that the input holds.${remedy}`);
  return settings;
}
