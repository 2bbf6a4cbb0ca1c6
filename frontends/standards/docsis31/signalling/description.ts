// Describes a channel and its profiles for the report.
import {
  modulationName,
  NCP_PROFILE,
  type ProfileDescriptor,
  profileName,
} from "../../../../demux/docsis/dpd.js";
import { plcWidth } from "../../../../demux/docsis/ocd.js";
import { rounded, withPrefix } from "../../../../common/units.js";
import type { JsonValue, SignallingEvent } from "../../../contract.js";
import { type Timing, usefulSamples } from "../../../families/ofdm/symbols/symbol-clock.js";
import type { Channel } from "../channel.js";
import type { SubcarrierLayout } from "../layout.js";
import { bitRateOf, numerologyName, REQUIRED_SNR_DB, spacingHz, symbolSeconds } from "../parameters.js";
import { widthOf } from "../sync/view.js";
import { sizesOf } from "./profiles.js";

type Parameters = SignallingEvent["parameters"];

/** A subcarrier's offset from the recording's centre, in cycles per sample. */
export function offsetOf(subcarrier: number, { view }: Channel, timing: Timing): number {
  return (timing.inverted ? -1 : 1) * (timing.frequency + (subcarrier - view.tuned) / usefulSamples(timing));
}

export function profileRate({ loading }: ProfileDescriptor, layout: SubcarrierLayout): number {
  const bits = layout.dataSubcarriers.reduce((total, k) => total + loading[k], 0);
  return bitRateOf(bits, symbolSeconds(layout.ocd));
}

function profileMode(profile: ProfileDescriptor, layout: SubcarrierLayout): string {
  const sizes = sizesOf(profile, layout);
  const highest = modulationName(sizes.at(-1) ?? 0);
  return sizes.length > 1 ? `${2 ** sizes[0]} to ${highest}` : highest;
}

export function modeOf(layout: SubcarrierLayout, profiles: ProfileDescriptor[]): string {
  const modes = profiles.map(
    (profile) => `${profileName(profile.profileId)} ${profileMode(profile, layout)}`,
  );
  return [numerologyName(layout.ocd), withPrefix(layout.bandwidthHz, "Hz"), ...modes].join(", ");
}

/** The SNR that the largest constellation of the most robust profile needs. */
export function requiredSnrDbOf(layout: SubcarrierLayout, profiles: ProfileDescriptor[]): number | undefined {
  const needs = profiles.flatMap(
    (profile) => REQUIRED_SNR_DB.get(sizesOf(profile, layout).at(-1) ?? 0) ?? [],
  );
  return needs.length > 0 ? Math.min(...needs) : undefined;
}

function describeProfile(profile: ProfileDescriptor, layout: SubcarrierLayout): JsonValue {
  const { profileId, changeCount, loading } = profile;
  const subcarriers: Record<string, number> = {};
  const digits = new Array<string>(layout.last - layout.first + 1).fill("-");
  for (const k of layout.dataSubcarriers) {
    const name = modulationName(loading[k]);
    subcarriers[name] = (name in subcarriers ? subcarriers[name] : 0) + 1;
    digits[k - layout.first] = loading[k].toString(16);
  }
  const bitRate = profileId === NCP_PROFILE ? undefined : Math.round(profileRate(profile, layout));
  const modulation = profileMode(profile, layout);
  const name = profileName(profileId);
  return { id: profileId, name, changeCount, modulation, bitRate, subcarriers, bitLoading: digits.join("") };
}

function describeLayout(layout: SubcarrierLayout): Parameters {
  const { ocd, first, last } = layout;
  const frequencyOf = (subcarrier: number): number => ocd.subcarrierZeroHz + subcarrier * spacingHz(ocd);
  return {
    ...ocd,
    subcarrierSpacingHz: spacingHz(ocd),
    firstSubcarrier: first,
    lastSubcarrier: last,
    bandwidthHz: layout.bandwidthHz,
    centreHz: frequencyOf((first + last) / 2),
    plcHz: frequencyOf(ocd.plcSubcarrier + (plcWidth(ocd.fftSize) - 1) / 2),
    pilots: layout.pilots,
    excluded: ocd.excluded.filter(([low, high]) => low > first && high < last),
  };
}

function coverageNote(channel: Channel): string {
  const { layout, view } = channel;
  const { subcarrierZeroHz } = layout.ocd;
  const [lowest, highest] = [layout.first, layout.last].map((k) => subcarrierZeroHz + k * spacingHz(view));
  const megahertz = (hertz: number): number => rounded(hertz / 1e6, 3);
  const place = `Channel ${layout.ocd.channelId}, ${megahertz(lowest)} to ${megahertz(highest)} MHz`;
  if (channel.isWhole) return place;
  const needed = `${withPrefix(layout.bandwidthHz, "Hz")} around ${megahertz((lowest + highest) / 2)} MHz`;
  return `${place}. The recording shows ${withPrefix(widthOf(view) * spacingHz(view), "Hz")} of it; the data needs all ${needed}`;
}

/** `more` adds the parameters from the PLC's other message blocks and from the clock. */
export function signallingOf(channel: Channel, more: Parameters): SignallingEvent {
  const { layout, catalogue, view } = channel;
  const all = [...catalogue.latest.values()].sort((a, b) => a.profileId - b.profileId);
  const profiles = all.filter(({ profileId }) => profileId !== NCP_PROFILE);
  return {
    type: "signalling",
    mode: modeOf(layout, profiles),
    requiredSnrDb: requiredSnrDbOf(layout, profiles),
    parameters: {
      ...describeLayout(layout),
      visibleSubcarriers: [view.first, view.last],
      profiles: all.map((profile) => describeProfile(profile, layout)),
      ...more,
    },
    notes: [coverageNote(channel)],
  };
}
