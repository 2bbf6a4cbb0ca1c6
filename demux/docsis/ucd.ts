// The upstream channel descriptor (UCD). Only the channel's frequency and rate are read.
import { z } from "zod";
import { Reader } from "../../common/bits/reader.js";
import { Tlvs } from "./management.js";

const TLV = { symbolRate: 1, frequency: 2, spacing: 28, subcarrierZero: 29 };
const SYMBOL_RATE_UNIT = 160e3;
const SPACING_UNIT_HZ = 25e3;

export const upstreamSchema = z.object({
  channelId: z.number(),
  changeCount: z.number(),
  downstreamChannelId: z.number(),
  frequencyHz: z.number().optional(),
  symbolRate: z.number().optional(),
  subcarrierZeroHz: z.number().optional().describe("of an OFDMA channel"),
  subcarrierSpacingHz: z.number().optional(),
});

export type UpstreamChannel = z.infer<typeof upstreamSchema>;

export function parseUcd(body: Uint8Array): UpstreamChannel {
  const reader = new Reader(body);
  const channelId = reader.bits(8);
  const changeCount = reader.bits(8);
  const downstreamChannelId = reader.skip(8).bits(8);
  const tlvs = new Tlvs(reader.bytes());
  const rate = tlvs.number(TLV.symbolRate);
  const spacing = tlvs.number(TLV.spacing);
  return {
    channelId,
    changeCount,
    downstreamChannelId,
    frequencyHz: tlvs.number(TLV.frequency, 4),
    symbolRate: rate && rate * SYMBOL_RATE_UNIT,
    subcarrierZeroHz: tlvs.number(TLV.subcarrierZero, 4),
    subcarrierSpacingHz: spacing && spacing * SPACING_UNIT_HZ,
  };
}
