// The channel that `settop generate` sends: its OCD, and its profiles before and after a change.
import type { SubcarrierSpan } from "../../../../demux/docsis/assignment.js";
import { NCP_PROFILE, type ProfileDescriptor } from "../../../../demux/docsis/dpd.js";
import { type ChannelDescriptor, ROLE } from "../../../../demux/docsis/ocd.js";
import { refuse } from "../../../../common/options/mode-text.js";
import { range } from "../../../../common/maths.js";
import { SubcarrierLayout } from "../layout.js";
import { bitsOf, type Settings } from "../option-types.js";
import { DATA_BITS, NCP_BITS, PLC_SURROUND_HZ, spacingHz } from "../parameters.js";

const CHANNEL_ID = 33;
/** The lower edge of the 6 MHz around the PLC, which must be a whole MHz (DOCSIS 3.1 PHY clause 7.5.13.1). */
const PLC_BAND_HZ = 800e6;

/** Spreads the continuous pilots evenly, with jitter so that they are not periodic (clause 7.5.15.2.2, M = 48). */
function spreadPilots({ roles, ocd, bandwidthHz }: SubcarrierLayout): number[] {
  const surround = (PLC_SURROUND_HZ + 0.4e6) / spacingHz(ocd);
  const free = [...roles.keys()].filter(
    (k) => roles[k] === ROLE.data && Math.abs(k - ocd.plcSubcarrier) > surround,
  );
  const count = Math.max(8, Math.ceil((48 * bandwidthHz) / 190e6));
  const places = range(0, count - 1).map(
    (i) => Math.floor(((i + 0.5) * free.length) / count) + ((7 * i) % 11) - 5,
  );
  return [...new Set(places.flatMap((place) => free.at(place) ?? []))];
}

export function planLayout(settings: Settings): SubcarrierLayout {
  const { fftSize, cyclicPrefix, rollOffPeriod, interleaverDepth, bandwidth, exclusions = [] } = settings;
  const spacing = spacingHz(settings);
  const width = Math.round(bandwidth / spacing);
  const first = (fftSize >> 1) - (width >> 1);
  const subcarrierAt = (hertz: number): number => first + Math.round(hertz / spacing);
  const plcSubcarrier = subcarrierAt(settings.plc ?? bandwidth / 3);
  const inner = exclusions.map(([low, high]): SubcarrierSpan => [subcarrierAt(low), subcarrierAt(high)]);
  if (inner.some(([low, high]) => low <= first || high < low || high >= first + width - 1))
    refuse("Each of --exclusions must run upwards, and lie inside the channel's --bandwidth.");
  const ocd: ChannelDescriptor = {
    ...{ fftSize, cyclicPrefix, rollOffPeriod, interleaverDepth, plcSubcarrier },
    channelId: CHANNEL_ID,
    changeCount: 1,
    subcarrierZeroHz: PLC_BAND_HZ + PLC_SURROUND_HZ - plcSubcarrier * spacing,
    primaryCapable: true,
    pilots: [],
    excluded: [[0, first - 1], ...inner, [first + width, fftSize - 1]],
  };
  const bare = new SubcarrierLayout(ocd);
  if (bare.fault) refuse(`No such DOCSIS 3.1 channel can be: ${bare.fault}.`);
  return new SubcarrierLayout({ ...ocd, pilots: spreadPilots(bare) });
}

/** A changed profile's bits per cell: the next smaller of `sizes`, or the next larger for the smallest. */
function changedBits(bits: number, sizes: number[]): number {
  return bits === 0 ? 0 : sizes[Math.abs(sizes.indexOf(bits) - 1)];
}

/** The data profiles, and then the NCP's. Once `changed`, each has another constellation. */
export function planProfiles(
  { profiles, ncp }: Settings,
  { first, last }: SubcarrierLayout,
  changed: boolean,
): ProfileDescriptor[] {
  const describe = (profileId: number, points: number[], sizes: number[]): ProfileDescriptor => {
    const pattern = points.map(bitsOf);
    const bits = changed ? pattern.map((each) => changedBits(each, sizes)) : pattern;
    const loading = new Uint8Array(last + 1).map((_, k) => (k < first ? 0 : bits[(k - first) % bits.length]));
    return { channelId: CHANNEL_ID, profileId, changeCount: (profileId + Number(changed)) & 0xff, loading };
  };
  return [
    ...profiles.map((pattern, id) => describe(id, pattern, DATA_BITS)),
    describe(NCP_PROFILE, [ncp], NCP_BITS),
  ];
}
