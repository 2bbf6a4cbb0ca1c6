// An upstream channel in words, for the report.
import { counted, withPrefix } from "../../../common/units.js";
import type { SignallingEvent } from "../../contract.js";
import { modulationName, requiredCnrDb } from "./parameters.js";
import { type Channel, edgesOf, loadingsOf } from "./plan/channel.js";
import type { View } from "./sync/symbol-rows.js";

export function modeOf(channel: Channel): string {
  return `${channel.fftSize / 1024}K ${loadingsOf(channel).map(modulationName).join(", ")}`;
}

/** The subcarrier whose frequency is given as the channel's. */
export function centreOf(channel: Channel): number {
  const [first, last] = edgesOf(channel);
  return (first + last + 1) >> 1;
}

export function describeChannel(
  channel: Channel,
  view: View,
  moreNotes: string[],
): Omit<SignallingEvent, "type"> {
  const { id, fftSize, spacingHz, subcarrierZeroHz, prefix, rollOff, frameSymbols, minislots } = channel;
  const [first, last] = edgesOf(channel);
  const band = (low: number, high: number): string =>
    [low, high].map((k) => withPrefix(subcarrierZeroHz + k * spacingHz, "Hz")).join(" to ");
  const profiles = Object.entries(channel.profiles).map(([iuc, profile]) => {
    const { bits = [], patterns = [] } = profile ?? {};
    const used = [...patterns].filter((_, slot) => bits[slot] > 0);
    return {
      iuc: Number(iuc),
      modulations: [...new Set(bits)].filter(Boolean).map(modulationName),
      pilotPatterns: [...new Set(used)],
    };
  });
  const seen = band(view.first, view.first + view.shape.width - 1);
  const narrowness = `The recording holds only ${seen}. Grants that reach beyond that were not read.`;
  return {
    mode: modeOf(channel),
    requiredSnrDb: requiredCnrDb(loadingsOf(channel)[0]),
    parameters: {
      channelId: id,
      fftSize,
      cyclicPrefix: prefix,
      rollOffPeriod: rollOff,
      symbolsPerFrame: frameSymbols,
      minislotsPerFrame: minislots.length,
      subcarrierZeroHz,
      firstSubcarrier: first,
      lastSubcarrier: last,
      inverted: view.inverted,
      profiles,
    },
    notes: [
      `Upstream channel ${id}: ${band(first, last)}, in frames of ${frameSymbols} symbols and ${counted(minislots.length, "minislot")}`,
      ...(view.shape.width <= last - first ? [narrowness] : []),
      ...moreNotes,
    ],
  };
}
