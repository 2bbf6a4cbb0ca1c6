import { z } from "zod";
import { crc32 } from "../../../common/bits/crc.js";
import { Reader, unlessMalformed } from "../../../common/bits/reader.js";
import { CODE_RATES, CONSTELLATIONS, GUARD_INTERVALS, TRANSMISSION_MODES } from "../descriptors/delivery.js";

const BANDWIDTHS_HZ = [7e6, 8e6, 6e6];
const TICKS_PER_MICROSECOND = 10;

export const mipSchema = z.object({
  pointer: z.number().describe("packets to the start of the next mega-frame"),
  periodic: z.boolean(),
  timeStampUs: z.number().describe("from the second's pulse to that start"),
  maximumDelayUs: z.number(),
  constellation: z.string().optional(),
  hierarchy: z.number(),
  codeRate: z.string().optional(),
  guardInterval: z.string().optional(),
  transmissionMode: z.string().optional(),
  bandwidthHz: z.number().optional(),
  highPriority: z.boolean(),
  transmitters: z.array(z.number()).describe("those that are addressed individually"),
});

export type Mip = z.infer<typeof mipSchema>;

/** The mega-frame initialisation packet (MIP) of an SFN (TS 101 191). It is a whole packet, not a section. */
export function parseMip(packet: Uint8Array): Mip | undefined {
  const [synchronisationId, length] = packet.subarray(4);
  if (synchronisationId !== 0 || 6 + length > packet.length || crc32(packet, 0, 6 + length) !== 0)
    return undefined;
  const reader = new Reader(packet.subarray(6, 2 + length));
  return unlessMalformed(() => ({
    pointer: reader.bits(16),
    periodic: reader.flag(),
    timeStampUs: reader.skip(15).bits(24) / TICKS_PER_MICROSECOND,
    maximumDelayUs: reader.bits(24) / TICKS_PER_MICROSECOND,
    constellation: CONSTELLATIONS.at(reader.bits(2)),
    hierarchy: reader.bits(3),
    codeRate: CODE_RATES.at(reader.bits(3)),
    guardInterval: GUARD_INTERVALS.at(reader.bits(2)),
    transmissionMode: TRANSMISSION_MODES.at(reader.bits(2)),
    bandwidthHz: BANDWIDTHS_HZ.at(reader.bits(2)),
    highPriority: reader.flag(),
    transmitters: new Reader(reader.skip(17).counted(8)).list((entry) => {
      const id = entry.bits(16);
      entry.counted(8);
      return id;
    }),
  }));
}
