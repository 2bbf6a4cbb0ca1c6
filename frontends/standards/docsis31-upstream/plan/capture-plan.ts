// A plan from the UCDs, MAPs and ranging responses of a downstream.
import { unlessMalformed } from "../../../../common/bits/reader.js";
import {
  type ManagementMessage,
  MESSAGE_TYPE,
  MessageReader,
  UCD_TYPE,
} from "../../../../demux/docsis/management.js";
import {
  type Grant,
  grantsOf,
  IUC,
  NULL_SID,
  parseMap,
  type ProbeElement,
} from "../../../../demux/docsis/map.js";
import { minislotSubcarriers } from "../../../../demux/docsis/minislots.js";
import { parseRangingResponse } from "../../../../demux/docsis/rng-rsp.js";
import { isOfdma, type OfdmaUcd, parseUcd } from "../../../../demux/docsis/ucd.js";
import { macAddressText } from "../../../../demux/ip/datagram.js";
import {
  type ChannelPlan,
  MAX_ALLOCATIONS,
  MAX_PLAN_CHANNELS,
  MAX_PLAN_FRAMES,
  type UpstreamPlan,
} from "./plan.js";

/** A probe element can reach this many frames beyond its own. */
const MAX_PROBE_FRAMES = 12;

/** What came for one channel under one change count of its UCD. A MAP may come before its UCD. */
interface Heard {
  ucd?: OfdmaUcd;
  grants: Map<number, Grant>;
  probes: Map<string, ProbeElement & { minislot: number }>;
}

/** Counts the minislots from the start of the first frame that was granted. The counts on the wire wrap at 32 bits. */
function channelPlanOf({ ucd, grants, probes }: Heard): ChannelPlan[] {
  const perFrame = ucd ? minislotSubcarriers(ucd).length : 0;
  if (!ucd?.snapshot || perFrame === 0 || grants.size === 0) return [];
  const { minislot: snapshot } = ucd.snapshot;
  const frameOf = (minislot: number): number => Math.floor(((minislot - snapshot) | 0) / perFrame);
  const starts = [...grants.values(), ...probes.values()].map(({ minislot }) => frameOf(minislot));
  const firstFrame = starts.reduce((least, frame) => Math.min(least, frame));
  const plan = {
    ucd,
    grants: [...grants.values()]
      .map((grant) => ({ ...grant, minislot: ((grant.minislot - snapshot) | 0) - firstFrame * perFrame }))
      .filter(({ minislot, minislots }) => minislot + minislots < MAX_PLAN_FRAMES * perFrame),
    probes: [...probes.values()]
      .map(({ minislot, ...probe }) => ({ ...probe, frame: frameOf(minislot) - firstFrame + probe.frame }))
      .filter(({ frame }) => frame < MAX_PLAN_FRAMES - MAX_PROBE_FRAMES),
  };
  return [plan];
}

export class CapturePlanner {
  /** How many UCDs of OFDMA channels there were. */
  descriptors = 0;
  private readonly reader = new MessageReader();
  private readonly channels = new Map<string, Heard>();
  private readonly modems = new Map<string, UpstreamPlan["modems"][number]>();
  private entries = 0;

  get isFull(): boolean {
    return this.entries >= MAX_ALLOCATIONS;
  }

  push(frame: Uint8Array): void {
    const message = this.isFull ? undefined : this.reader.read(frame);
    if (message) unlessMalformed(() => this.read(message));
  }

  /** Undefined unless some OFDMA channel had both its UCD and a MAP. */
  finish(): UpstreamPlan | undefined {
    const channels = [...this.channels.values()].flatMap(channelPlanOf).slice(0, MAX_PLAN_CHANNELS);
    return channels.length > 0
      ? { channels, modems: [...this.modems.values()], isCut: this.isFull }
      : undefined;
  }

  private read(message: ManagementMessage): void {
    if (message.type === MESSAGE_TYPE.map) this.readMap(message);
    if (message.type === UCD_TYPE.docsis31) this.readUcd(message);
    if (message.type !== MESSAGE_TYPE.rangingResponse) return;
    const { sid, channelId } = parseRangingResponse(message.body);
    const key = `${channelId} ${sid}`;
    if (!this.modems.has(key)) this.entries++;
    // The two highest bits of the field are no part of the SID.
    this.modems.set(key, { sid: sid & 0x3fff, channelId, mac: macAddressText(message.destination) });
  }

  private readUcd({ body }: ManagementMessage): void {
    const ucd = parseUcd(body);
    if (!isOfdma(ucd)) return;
    this.descriptors++;
    this.heard(ucd.channelId, ucd.changeCount).ucd ??= ucd;
  }

  /** A MAP is sent on several downstreams, so the same one may come again. */
  private readMap(message: ManagementMessage): void {
    const map = parseMap(message);
    if (map.kind === "grants" && map.version === 1) return;
    const { grants, probes } = this.heard(map.channelId, map.ucdCount);
    const { startMinislot: minislot } = map;
    for (const probe of map.kind === "probes" ? map.probes : [])
      this.add(probes, `${minislot} ${probe.sid} ${probe.frame} ${probe.symbol}`, { ...probe, minislot });
    for (const grant of map.kind === "grants" ? grantsOf(map) : [])
      if (grant.sid !== NULL_SID && grant.iuc > IUC.requestOrData && grant.minislots > 0)
        this.add(grants, grant.minislot, grant);
  }

  private add<Key, Value>(entries: Map<Key, Value>, key: Key, value: Value): void {
    if (this.isFull || entries.has(key)) return;
    entries.set(key, value);
    this.entries++;
  }

  private heard(channelId: number, changeCount: number): Heard {
    const key = `${channelId} ${changeCount}`;
    const heard: Heard = this.channels.get(key) ?? { grants: new Map(), probes: new Map() };
    this.channels.set(key, heard);
    return heard;
  }
}
