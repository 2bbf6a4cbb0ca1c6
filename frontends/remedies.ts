// Sentences that several standards say when nothing decodes.
import { withPrefix } from "../common/units.js";
import type { WideChannel } from "./contract.js";

export const WEAK_SIGNAL_REMEDY = "Improve the aerial or the cable, or try another gain.";

export function wideChannelText({ name, bandwidthMhz }: WideChannel, sampleRate: number): string {
  const neededRate = 1e6 * bandwidthMhz;
  const remedy =
    sampleRate < neededRate
      ? `It needs a sample rate of ${withPrefix(neededRate, "S/s")} or more.`
      : "Tune to its centre.";
  return `A channel of ${name}, ${bandwidthMhz} MHz wide, was found, but the recording holds too little of it. ${remedy}`;
}
