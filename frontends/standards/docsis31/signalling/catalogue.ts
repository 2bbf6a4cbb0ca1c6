import { unlessMalformed } from "../../../../common/bits/reader.js";
import {
  DATA_PROFILES,
  NCP_PROFILE,
  parseDpd,
  type ProfileDescriptor,
} from "../../../../demux/docsis/dpd.js";
import { type ManagementMessage, MESSAGE_TYPE } from "../../../../demux/docsis/management.js";
import { type ChannelDescriptor, parseOcd } from "../../../../demux/docsis/ocd.js";

export const SLOTS = 2 * (DATA_PROFILES + 1);

/** A profile has two slots, for its versions with an even and an odd change count (DOCSIS 3.1 PHY table 53). */
export function slotOf(profileId: number, changeCount: number): number {
  return 2 * (profileId === NCP_PROFILE ? DATA_PROFILES : profileId) + (changeCount & 1);
}

/** The channel descriptor (OCD) and the profile descriptors (DPDs) received for one channel. */
export class Catalogue {
  ocd?: ChannelDescriptor;
  /** A later OCD differs, so the channel must be acquired again. */
  outdated = false;
  readonly slots = new Array<ProfileDescriptor | undefined>(SLOTS).fill(undefined);
  /** The last version announced of each profile. */
  readonly latest = new Map<number, ProfileDescriptor>();
  /** Counts the changes to any profile. */
  version = 0;
  private settled?: Set<number>;

  /** While samples are read ahead, each slot keeps the first version that arrives, which the replay will need. */
  set readingAhead(value: boolean) {
    this.settled = value ? new Set() : undefined;
  }

  /** Stores an OCD or a DPD. The PLC describes only its own channel, but profile A may describe others too. */
  store({ type, body }: ManagementMessage, fromPlc: boolean): void {
    if (type === MESSAGE_TYPE.ocd && fromPlc) this.storeOcd(body);
    if (type === MESSAGE_TYPE.dpd && (fromPlc || body[0] === this.ocd?.channelId)) this.storeDpd(body);
  }

  private storeOcd(body: Uint8Array): void {
    if (this.ocd?.channelId === body[0] && this.ocd.changeCount === body[1]) return;
    const ocd = unlessMalformed(() => parseOcd(body));
    this.outdated ||= this.ocd !== undefined && ocd !== undefined;
    this.ocd ??= ocd;
  }

  private storeDpd(body: Uint8Array): void {
    const [, profileId, changeCount] = body;
    const slot = slotOf(profileId, changeCount);
    if (this.settled?.has(slot)) return;
    const known = this.slots.at(slot);
    const dpd =
      known?.changeCount === changeCount && known.profileId === profileId
        ? known
        : unlessMalformed(() => parseDpd(body));
    if (!dpd) return;
    this.settled?.add(slot);
    if (this.latest.get(profileId) === dpd) return;
    this.slots[slot] = dpd;
    this.latest.set(profileId, dpd);
    this.version++;
  }
}
