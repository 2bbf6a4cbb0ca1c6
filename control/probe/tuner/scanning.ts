import { STANDARD_IDS } from "../../../frontends/registry.js";
import type { ScannedCarrier } from "../../../receiver/scan/survey.js";
import { isRadioUrl } from "../../../receiver/sources/radios/open-radio.js";
import { inputSchema } from "../../../receiver/sources/description.js";
import type { Flags } from "../../config/flags.js";
import type { Channel } from "../../config/schema.js";
import { Refusal } from "../refusal.js";
import type { ChannelList } from "./channel-list.js";

/** Combines a scan request with the tuner's own input and gain. */
export function scanOf({ input, flags }: Channel, request: Flags): { input: string; flags: Flags } {
  if (input === undefined || input === "-")
    throw new Refusal("wrong", "Only a tuner with a radio or a recording as its own input can scan.");
  const isSweep = (request.plan ?? request.range) !== undefined;
  if (isSweep && !isRadioUrl(input)) throw new Refusal("wrong", "A plan or a range needs a radio.");
  if (!isSweep && isRadioUrl(input) && flags.frequency === undefined)
    throw new Refusal("wrong", "Give a plan or a range to scan.");
  return {
    input,
    flags: { ...flags, duration: undefined, ...(isSweep && { frequency: undefined }), ...request },
  };
}

/** A radio is tuned to the carrier's frequency. In a recording, the carrier is selected by its offset. */
function flagsFor({ standard, frequencyHz = 0, frequencyOffsetHz }: ScannedCarrier, isRadio: boolean): Flags {
  const toKilohertz = (hertz: number): number => Math.round(hertz / 1e3);
  return isRadio
    ? { standard, frequency: `${toKilohertz(frequencyHz)}k` }
    : { standard, offset: `${toKilohertz(frequencyOffsetHz)}k` };
}

function isListed({ frequencyHz = NaN, widthHz }: ScannedCarrier, channels: readonly Channel[]): boolean {
  const frequencies = channels.map(({ flags }) => inputSchema.shape.frequency.parse(flags.frequency) ?? NaN);
  return frequencies.some((hertz) => Math.abs(hertz - frequencyHz) < widthHz / 2);
}

/** Adds a channel for each carrier of a supported standard that is not listed yet, for as long as that `isWanted`. */
export async function addCarriers(
  carriers: ScannedCarrier[],
  channels: ChannelList,
  input: string,
  isWanted: () => boolean,
): Promise<void> {
  const isRadio = isRadioUrl(input);
  const known = carriers.filter(({ standard = "" }) => STANDARD_IDS.includes(standard));
  // A recording's only carrier is what its tuner receives anyway.
  if (!isRadio && known.length === 1) return;
  for (const carrier of known) {
    if (!isWanted()) return;
    if (!isRadio || !isListed(carrier, channels.all)) await channels.add(flagsFor(carrier, isRadio));
  }
}
