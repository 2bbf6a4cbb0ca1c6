// The upstream channel descriptor (UCD), for TDMA, S-CDMA and OFDMA channels.
import { z } from "zod";
import { packed } from "../../common/bits/bit-writer.js";
import { Reader } from "../../common/bits/reader.js";
import type { SubcarrierSpan } from "./assignment.js";
import { buildBurst, BURST_TLV, burstSchema, parseBurst } from "./burst-descriptor.js";
import { buildMessage, tlv, Tlvs, UCD_TYPE } from "./management.js";
import {
  hexadecimal,
  listOf,
  MAX_TLV_BYTES,
  oneOf,
  onOff,
  readTlvs,
  shapeOf,
  type TlvField,
  unsigned,
  writeTlvs,
} from "./tlv-table.js";

/** In samples at 102.4 MHz (PHY tables 9 and 10). */
export const OFDMA_PREFIXES = [96, 128, 160, 192, 224, 256, 288, 320, 384, 512, 640];
export const OFDMA_ROLL_OFFS = [0, 32, 64, 96, 128, 160, 192, 224];

function spans(type: number): TlvField<SubcarrierSpan[]> {
  return listOf<SubcarrierSpan>(
    type,
    z.tuple([z.number(), z.number()]),
    (reader) => [reader.bits(16), reader.bits(16)],
    ([first, last]) =>
      packed([
        [first, 16],
        [last, 16],
      ]),
  );
}

const snapshotSchema = z.object({
  ticks: z.number().describe("at 10.24 MHz, when the minislot's frame starts"),
  fraction: z.number().describe("the upper four of the five bits that count 204.8 MHz within a tick"),
  minislot: z.number(),
});

const snapshot: TlvField<z.infer<typeof snapshotSchema>> = {
  type: 25,
  schema: snapshotSchema,
  read(value) {
    const reader = new Reader(value).skip(4);
    return { ticks: reader.bits(32), fraction: reader.bits(4), minislot: reader.bits(32) };
  },
  write: ({ ticks, fraction, minislot }) =>
    packed([
      [0, 4],
      [ticks, 32],
      [fraction, 4],
      [minislot, 32],
    ]),
};

const FIELDS = {
  symbolRate: unsigned(1, 1, 160e3),
  frequencyHz: unsigned(2, 4),
  preamble: hexadecimal(3),
  extendedPreamble: hexadecimal(6),
  scdma: onOff(7),
  spreadingIntervals: unsigned(8, 1),
  codesPerMinislot: unsigned(9, 1),
  activeCodes: unsigned(10, 1),
  codeHoppingSeed: unsigned(11, 2),
  clockRatioNumerator: unsigned(12, 2),
  clockRatioDenominator: unsigned(13, 2),
  scdmaSnapshot: hexadecimal(14),
  maintainsPowerDensity: onOff(15),
  rangingRequired: oneOf(16, ["none", "unicast", "broadcast"], 0),
  limitsScheduledCodes: onOff(17),
  rangingHoldOff: unsigned(18, 4),
  channelClass: unsigned(19, 4),
  codeSelectionMode: unsigned(20, 1),
  codeSelection: hexadecimal(21),
  higherUcds: unsigned(22, 1),
  changeMask: unsigned(24, 2),
  snapshot,
  cyclicPrefix: oneOf(26, OFDMA_PREFIXES),
  rollOff: oneOf(27, OFDMA_ROLL_OFFS),
  subcarrierSpacingHz: unsigned(28, 1, 25e3),
  subcarrierZeroHz: unsigned(29, 4),
  excluded: spans(30),
  unused: spans(31),
  symbolsPerFrame: unsigned(32, 1),
  scramblerSeed: unsigned(33, 3),
};

export const ucdSchema = z.object({
  channelId: z.number(),
  changeCount: z.number(),
  minislotTicks: z.number().describe("of 6.25 µs, on a TDMA channel"),
  downstreamChannelId: z.number(),
  ...shapeOf(FIELDS),
  bursts: z.array(burstSchema),
});

export type Ucd = z.infer<typeof ucdSchema>;

const OFDMA_KEYS = [
  "cyclicPrefix",
  "rollOff",
  "subcarrierSpacingHz",
  "subcarrierZeroHz",
  "symbolsPerFrame",
] as const;

export type OfdmaUcd = Ucd & Record<(typeof OFDMA_KEYS)[number], number>;

/** Whether the UCD has all of an OFDMA channel's geometry. The values may still be ones that the PHY forbids. */
export function isOfdma(ucd: Ucd): ucd is OfdmaUcd {
  return OFDMA_KEYS.every((key) => ucd[key] !== undefined);
}

/** The string from which each burst descriptor cuts its preamble. */
export function preambleOf({ preamble = "", extendedPreamble = "" }: Ucd): Uint8Array {
  return Buffer.from(preamble + extendedPreamble, "hex");
}

export function parseUcd(body: Uint8Array): Ucd {
  const reader = new Reader(body);
  const channelId = reader.bits(8);
  const changeCount = reader.bits(8);
  const minislotTicks = reader.bits(8);
  const downstreamChannelId = reader.bits(8);
  const tlvs = new Tlvs(reader.bytes());
  const bursts = Object.values(BURST_TLV).flatMap((type) => tlvs.all(type).map(parseBurst));
  return { channelId, changeCount, minislotTicks, downstreamChannelId, ...readTlvs(FIELDS, tlvs), bursts };
}

/** The frames of a UCD: of type 51 for an OFDMA channel, and otherwise of type 35. */
export function buildUcd(ucd: Ucd): Uint8Array[] {
  const bursts = ucd.bursts.flatMap((burst) => {
    const value = buildBurst(burst);
    if (value.length > MAX_TLV_BYTES)
      throw new RangeError(`The profile of IUC ${burst.iuc} has too many runs for a UCD.`);
    return tlv(isOfdma(ucd) ? BURST_TLV.ofdma : BURST_TLV.docsis2, value);
  });
  const header = [ucd.channelId, ucd.changeCount, ucd.minislotTicks, ucd.downstreamChannelId];
  const type = isOfdma(ucd) ? UCD_TYPE.docsis31 : UCD_TYPE.docsis3;
  return buildMessage(type, [...header, ...writeTlvs(FIELDS, ucd), ...bursts]);
}
