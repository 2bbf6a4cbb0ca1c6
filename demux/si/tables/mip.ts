import { z } from "zod";
import { crc32 } from "../../../common/bits/crc.js";
import { toHex } from "../../../common/bits/packing.js";
import { Reader, unlessMalformed } from "../../../common/bits/reader.js";
import { TPS } from "../descriptors/delivery.js";
import { type Field, show } from "../syntax/field.js";
import { group, hidden, is, list, loop, mapped, sized, skip, when } from "../syntax/structure.js";
import { code, data, flag, id, oneOf, signed } from "../syntax/values.js";

const TICKS_PER_MICROSECOND = 10;
const FUNCTIONS = [
  "time offset",
  "frequency offset",
  "power",
  "private data",
  "cell id",
  "enable",
  "bandwidth",
];
const FUNCTION_HEADER_BYTES = 2;

const functionSchema = z.object({
  tag: z.number(),
  timeOffsetUs: z.number().optional(),
  frequencyOffsetHz: z.number().optional(),
  powerDbm: z.number().optional().describe("the ERP"),
  cellId: z.number().optional(),
  bandwidthHz: z.number().optional(),
  waitForEnable: z.boolean().optional(),
  enables: z.array(z.number()).optional().describe("the tags of the functions that now take effect"),
  data: z.string().optional().describe("private or unknown, in hexadecimal"),
});

export const mipSchema = z.object({
  pointer: z.number().describe("packets to the start of the next mega-frame"),
  periodic: z.boolean(),
  timeStampUs: z.number().describe("from the second's pulse to that start"),
  maximumDelayUs: z.number(),
  constellation: z.string().optional(),
  inDepthInterleaver: z.boolean().optional(),
  hierarchy: z.number(),
  codeRate: z.string().optional(),
  guardInterval: z.string().optional(),
  transmissionMode: z.string().optional(),
  bandwidthHz: z.number().optional(),
  highPriority: z.boolean(),
  timeSlicing: z.boolean().optional(),
  mpeFec: z.boolean().optional(),
  transmitters: z.array(z.number()).describe("those that are addressed individually"),
  addressing: z
    .array(
      z.object({ id: z.number().describe("0 is every transmitter"), functions: z.array(functionSchema) }),
    )
    .optional(),
});

export type Mip = z.infer<typeof mipSchema>;

const tenths = (count: number | Field<number>): Field<number> => mapped(count, (units) => units / 10);
const microseconds = (count: number | Field<number>): Field<number> =>
  mapped(count, (ticks) => ticks / TICKS_PER_MICROSECOND);

/** The individual addressing functions (clause 6.1), each after its tag and length. */
const functionFields = group({
  tag: code(8, FUNCTIONS),
  length: hidden(8),
  timeOffsetUs: when(is("tag", 0), microseconds(signed(16))),
  frequencyOffsetHz: when(is("tag", 1), signed(24)),
  powerDbm: when(is("tag", 2), tenths(16)),
  cellId: when(is("tag", 4), id),
  bandwidthHz: when(is("tag", 6), oneOf(7, [5e6])),
  waitForEnable: when(is("tag", 4, 6), flag),
  reserved: hidden(when(is("tag", 4), 7)),
  enables: when(is("tag", 5), list(code(8, FUNCTIONS))),
  data: mapped(data(), (bytes) => toHex(bytes) || undefined),
});

/** Cuts a loop into its functions, if their lengths fill it when each leaves out `uncounted` bytes. */
function cutFunctions(bytes: Uint8Array, uncounted: number): Uint8Array[] | undefined {
  const functions: Uint8Array[] = [];
  for (let at = 0; at < bytes.length;) {
    const length = (bytes.at(at + 1) ?? 0) + uncounted;
    if (length < FUNCTION_HEADER_BYTES || at + length > bytes.length) return undefined;
    functions.push(bytes.subarray(at, (at += length)));
  }
  return functions;
}

/** A function's length counts its tag and itself (TS 102 773 clause 5.2.8). The MIP's own text can be read either way. */
const functions: Field<ReturnType<typeof functionFields.read>[]> = {
  read(reader, scope) {
    const bytes = reader.counted(8);
    const readings = [0, FUNCTION_HEADER_BYTES].map((uncounted) =>
      unlessMalformed(() =>
        cutFunctions(bytes, uncounted)?.map((each) => functionFields.read(new Reader(each), scope)),
      ),
    );
    return readings.find((reading) => reading !== undefined) ?? [];
  },
  show: (all, display) => all.map((each) => show(functionFields, each, display)),
};

/** The mega-frame initialisation packet (MIP) of an SFN (TS 101 191 clause 6), between its length and its CRC. */
export const MIP_BODY = group({
  pointer: 16,
  periodic: flag,
  timeStampUs: skip(15, microseconds(24)),
  maximumDelayUs: microseconds(24),
  constellation: TPS.constellation,
  inDepthInterleaver: flag,
  hierarchy: 2,
  codeRate: TPS.codeRate,
  guardInterval: TPS.guardInterval,
  transmissionMode: TPS.transmissionMode,
  bandwidthHz: oneOf(2, [7e6, 8e6, 6e6]),
  highPriority: flag,
  timeSlicing: flag,
  mpeFec: flag,
  addressing: skip(15, sized(8, loop({ id: code(16, ["every transmitter"]), functions }))),
});

/** A MIP is a whole packet, not a section. Returns undefined if the packet is no MIP, or its CRC fails. */
export function mipBodyOf(packet: Uint8Array): Uint8Array | undefined {
  const [synchronisationId, length] = packet.subarray(4);
  const isSound =
    synchronisationId === 0 && 6 + length <= packet.length && crc32(packet, 0, 6 + length) === 0;
  return isSound ? packet.subarray(6, 2 + length) : undefined;
}

export function parseMip(packet: Uint8Array): Mip | undefined {
  const body = mipBodyOf(packet);
  const mip = body && unlessMalformed(() => MIP_BODY.read(new Reader(body), { values: {} }));
  if (!mip) return undefined;
  // A bandwidth other than 6, 7 or 8 MHz is given by a function.
  const other = mip.addressing.flatMap(({ functions }) => functions).find(({ bandwidthHz }) => bandwidthHz);
  return {
    ...mip,
    bandwidthHz: mip.bandwidthHz ?? other?.bandwidthHz,
    transmitters: mip.addressing.map(({ id }) => id),
  };
}
