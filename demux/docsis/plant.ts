import { z } from "zod";
import { macAddressText } from "../ip/datagram.js";
import { sameBytes } from "../../common/bits/packing.js";
import { Reader, unlessMalformed } from "../../common/bits/reader.js";
import { parseDpd, profileName } from "./dpd.js";
import { type ManagementMessage, MESSAGE_TYPE, UCD_TYPES } from "./management.js";
import { joinFragments, type MacDomain, macDomainSchema, parseMdd } from "./mdd.js";
import { type ChannelDescriptor, parseOcd } from "./ocd.js";
import { UPSTREAM_MESSAGES, upstreamsSchema, UpstreamTracker } from "./upstreams.js";

/** This many recent descriptors are kept, so that a repeat is recognised by its bytes and not parsed again. */
const MAX_RECENT_MESSAGES = 64;

export const plantSchema = z.object({
  cmts: z.string().optional().describe("its MAC address"),
  syncTimestamp: z.number().optional().describe("of the last SYNC, at 10.24 MHz"),
  ofdmChannels: z.array(
    z.object({
      channelId: z.number(),
      fftSize: z.number().optional(),
      cyclicPrefix: z.number().optional(),
      subcarrierZeroHz: z.number().optional(),
      profiles: z.array(z.string()),
    }),
  ),
  ...upstreamsSchema.shape,
  macDomain: macDomainSchema.optional(),
  messages: z.record(z.string(), z.number()).describe("counts, by the number of their type"),
});

export type PlantSummary = z.infer<typeof plantSchema>;

/** Collects what the management messages say of a cable plant. Its own maps are bounded, since every key is one byte. */
export class PlantTracker {
  private readonly messages: Record<string, number | undefined> = {};
  private readonly channels = new Map<number, { ocd?: ChannelDescriptor; profiles: Set<number> }>();
  private readonly upstreams = new UpstreamTracker();
  private fragments: (MacDomain | undefined)[] = [];
  private recent: ManagementMessage[] = [];
  private cmts?: string;
  private syncTimestamp?: number;

  /** Returns false if the message is malformed. */
  push(message: ManagementMessage): boolean {
    const { type, body } = message;
    this.messages[type] = (this.messages[type] ?? 0) + 1;
    this.cmts ??= macAddressText(message.source);
    if (this.recent.some((seen) => seen.type === type && sameBytes(seen.body, body))) return true;
    const descriptor = unlessMalformed(() => this.read(message));
    if (descriptor) this.recent = [{ ...message, body: Uint8Array.from(body) }, ...this.recent];
    this.recent.splice(MAX_RECENT_MESSAGES);
    return descriptor !== undefined;
  }

  get summary(): PlantSummary {
    const fragments = this.fragments.filter((fragment) => fragment !== undefined);
    const ofdmChannels = [...this.channels].map(([channelId, { ocd, profiles }]) => ({
      channelId,
      fftSize: ocd?.fftSize,
      cyclicPrefix: ocd?.cyclicPrefix,
      subcarrierZeroHz: ocd?.subcarrierZeroHz,
      profiles: [...profiles].sort((a, b) => a - b).map(profileName),
    }));
    return {
      cmts: this.cmts,
      syncTimestamp: this.syncTimestamp,
      ofdmChannels,
      ...this.upstreams.summary,
      macDomain: fragments.length > 0 ? joinFragments(fragments) : undefined,
      messages: this.messages as Record<string, number>,
    };
  }

  /** Returns whether the message is a descriptor, which will come again unchanged. */
  private read(message: ManagementMessage): boolean {
    const { type, body } = message;
    if (type === MESSAGE_TYPE.ocd) {
      const ocd = parseOcd(body);
      this.channel(ocd.channelId).ocd = ocd;
    } else if (type === MESSAGE_TYPE.dpd) {
      const { channelId, profileId } = parseDpd(body);
      this.channel(channelId).profiles.add(profileId);
    } else if (type === MESSAGE_TYPE.mdd) {
      const { fragment, domain } = parseMdd(body);
      if (this.fragments.some((each) => each && each.changeCount !== domain.changeCount)) this.fragments = [];
      this.fragments[fragment] = domain;
    } else if (UPSTREAM_MESSAGES.includes(type)) {
      this.upstreams.push(message);
      return UCD_TYPES.includes(type);
    } else {
      if (type === MESSAGE_TYPE.sync) this.syncTimestamp = new Reader(body).bits(32);
      return false;
    }
    return true;
  }

  private channel(channelId: number): { ocd?: ChannelDescriptor; profiles: Set<number> } {
    const channel = this.channels.get(channelId) ?? { profiles: new Set<number>() };
    this.channels.set(channelId, channel);
    return channel;
  }
}
