import { NCP_PROFILE, type ProfileDescriptor } from "../../../../demux/docsis/dpd.js";
import type { Arena } from "../../../kernels/arena.js";
import { MIXED } from "../decoding/bit-interleaver.js";
import type { SubcarrierLayout } from "../layout.js";
import { DATA_BITS, NCP_BITS } from "../parameters.js";
import { type Catalogue, SLOTS } from "./catalogue.js";

/** A copy of a catalogue's profiles that a job can read while the catalogue changes. */
export interface ProfileSnapshot {
  version: number;
  /** For each slot, the bit loading of every subcarrier from the first active one. */
  loadings: Uint8Array;
  /** For each slot, its bits per cell or MIXED. It is undefined if the profile is unknown or invalid. */
  bits: (number | undefined)[];
  /** Every number of bits per cell that any profile uses. */
  sizes: number[];
}

/** The numbers of bits that a profile puts on its loaded data subcarriers, in rising order. */
export function sizesOf({ loading }: ProfileDescriptor, layout: SubcarrierLayout): number[] {
  const sizes = new Set(layout.dataSubcarriers.map((k) => loading[k]));
  return [...sizes].filter((bits) => bits > 0).sort((a, b) => a - b);
}

/** A profile's entry in `bits`. Mixed modulation is a property of the profile (DOCSIS 3.1 PHY clause 7.5.4.1.1). */
export function uniformBits(profile: ProfileDescriptor, layout: SubcarrierLayout): number | undefined {
  const sizes = sizesOf(profile, layout);
  if (profile.profileId === NCP_PROFILE)
    return sizes.length === 1 && NCP_BITS.includes(sizes[0]) ? sizes[0] : undefined;
  if (sizes.length === 0 || sizes.some((bits) => !DATA_BITS.includes(bits))) return undefined;
  return sizes.length === 1 ? sizes[0] : MIXED;
}

export function emptyProfiles(arena: Arena, { first, last }: SubcarrierLayout): ProfileSnapshot {
  return { version: -1, loadings: arena.array(Uint8Array, SLOTS * (last - first + 1)), bits: [], sizes: [] };
}

/** Each slot's part of a snapshot's loadings. Every symbol needs some, and a new view is slow to make. */
const views = new WeakMap<Uint8Array, Uint8Array[]>();

export function loadingOf({ loadings }: ProfileSnapshot, slot: number): Uint8Array {
  const known = views.get(loadings) ?? [];
  if (known.length === 0) views.set(loadings, known);
  return (known[slot] ??= loadings.subarray((slot * loadings.length) / SLOTS));
}

export function refreshProfiles(
  profiles: ProfileSnapshot,
  catalogue: Catalogue,
  layout: SubcarrierLayout,
): void {
  if (profiles.version === catalogue.version) return;
  const sizes = new Set<number>();
  profiles.version = catalogue.version;
  profiles.bits = catalogue.slots.map((profile, slot) => {
    const bits = profile && uniformBits(profile, layout);
    if (!profile || bits === undefined) return undefined;
    loadingOf(profiles, slot).set(profile.loading.subarray(layout.first, layout.last + 1));
    for (const size of sizesOf(profile, layout)) sizes.add(size);
    return bits;
  });
  profiles.sizes = [...sizes];
}
