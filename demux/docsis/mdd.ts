// The MAC domain descriptor (MDD): the channels that a CMTS serves together.
import { z } from "zod";
import { Reader } from "../../common/bits/reader.js";
import { Tlvs } from "./management.js";

const TLV = { downstream: 1, serviceGroup: 2, upstream: 7 };
const DOWNSTREAM_TLV = { id: 1, frequency: 2, modulation: 3, primary: 4, plc: 7 };
const GROUP_TLV = { id: 1, channels: 2 };
const UPSTREAM_ID_TLV = 1;
const ANNEXES = ["A", "B", "C"];
const ORDERS = ["64-QAM", "256-QAM"];

const downstreamSchema = z.object({
  channelId: z.number().optional(),
  frequencyHz: z.number().optional().describe("for OFDM, of the PLC's 6 MHz"),
  modulation: z.string().optional(),
  annex: z.string().optional().describe("of J.83"),
  primaryCapable: z.boolean(),
});

export const macDomainSchema = z.object({
  changeCount: z.number(),
  channelId: z.number().describe("of the downstream that carried it"),
  downstreams: z.array(downstreamSchema),
  serviceGroups: z.array(z.object({ id: z.number().optional(), channelIds: z.array(z.number()) })),
  upstreamChannelIds: z.array(z.number()),
});

export type MacDomain = z.infer<typeof macDomainSchema>;

function parseDownstream(tlvs: Tlvs): z.infer<typeof downstreamSchema> {
  const code = tlvs.number(DOWNSTREAM_TLV.modulation);
  const ofdm = tlvs.all(DOWNSTREAM_TLV.plc).length > 0 ? "OFDM" : undefined;
  return {
    channelId: tlvs.number(DOWNSTREAM_TLV.id),
    frequencyHz: tlvs.number(DOWNSTREAM_TLV.frequency, 4),
    modulation: code === undefined ? ofdm : ORDERS.at(code & 15),
    annex: code === undefined ? undefined : ANNEXES.at(code >> 4),
    primaryCapable: tlvs.number(DOWNSTREAM_TLV.primary) === 1,
  };
}

/** Parses one fragment of an MDD. Each fragment holds whole TLVs. */
export function parseMdd(body: Uint8Array): { fragment: number; domain: MacDomain } {
  const reader = new Reader(body);
  const changeCount = reader.bits(8);
  const fragment = reader.skip(8).bits(8);
  const channelId = reader.bits(8);
  const tlvs = new Tlvs(reader.bytes());
  const nested = (type: number): Tlvs[] => tlvs.all(type).map((value) => new Tlvs(value));
  const serviceGroups = nested(TLV.serviceGroup).map((group) => ({
    id: group.number(GROUP_TLV.id),
    channelIds: group.all(GROUP_TLV.channels).flatMap((ids) => [...ids]),
  }));
  const downstreams = nested(TLV.downstream).map(parseDownstream);
  const upstreamChannelIds = nested(TLV.upstream).flatMap((each) => each.number(UPSTREAM_ID_TLV) ?? []);
  return { fragment, domain: { changeCount, channelId, downstreams, serviceGroups, upstreamChannelIds } };
}

/** Joins an MDD's fragments, which must be in order. There must be at least one. */
export function joinFragments(fragments: MacDomain[]): MacDomain {
  return {
    ...fragments[0],
    downstreams: fragments.flatMap((each) => each.downstreams),
    serviceGroups: fragments.flatMap((each) => each.serviceGroups),
    upstreamChannelIds: fragments.flatMap((each) => each.upstreamChannelIds),
  };
}
