// Splice cues (ANSI/SCTE 35, clauses 9 and 10).
import { z } from "zod";
import { toHex } from "../../../common/bits/packing.js";
import { Reader } from "../../../common/bits/reader.js";
import { descriptor, Descriptors } from "../descriptors/loop.js";
import { table } from "../section.js";

const PTS_HZ = 90_000;
/** A legacy splice_command_length, which means that the length follows from parsing the command. */
const UNSTATED_LENGTH = 0xfff;
const SPLICE_INSERT = 5;
const TIME_SIGNAL = 6;
// prettier-ignore
const COMMANDS: Record<number, string | undefined> = {
  0: "splice_null", 4: "splice_schedule", 5: "splice_insert", 6: "time_signal", 7: "bandwidth_reservation", 255: "private_command",
};

const segmentSchema = z.object({
  eventId: z.number(),
  cancelled: z.boolean(),
  durationSeconds: z.number().optional(),
  upidType: z.number().optional(),
  upid: z.string().optional().describe("in hexadecimal"),
  typeId: z.number().optional(),
});

export const cueSchema = z.object({
  pid: z.number(),
  command: z.string(),
  eventId: z.number().optional(),
  cancelled: z.boolean().optional(),
  outOfNetwork: z.boolean().optional(),
  ptsSeconds: z.number().optional().describe("absent for a splice at once"),
  durationSeconds: z.number().optional(),
  segments: z.array(segmentSchema),
});

export type Cue = z.infer<typeof cueSchema>;
type Command = Omit<Cue, "pid" | "command" | "segments">;

const segmentation = descriptor(0x02, (reader): z.infer<typeof segmentSchema> | undefined => {
  if (reader.letters(4) !== "CUEI") return undefined;
  const eventId = reader.bits(32);
  const cancelled = reader.flag();
  if (cancelled) return { eventId, cancelled };
  const wholeProgramme = reader.skip(7).flag();
  const hasDuration = reader.flag();
  reader.skip(6);
  if (!wholeProgramme) reader.skip(48 * reader.bits(8));
  return {
    eventId,
    cancelled,
    durationSeconds: hasDuration ? reader.bits(40) / PTS_HZ : undefined,
    upidType: reader.bits(8),
    upid: toHex(reader.counted(8)),
    typeId: reader.bits(8),
  };
});

function spliceTime(reader: Reader, adjustment: number): number | undefined {
  if (reader.flag()) return ((reader.skip(6).bits(33) + adjustment) % 2 ** 33) / PTS_HZ;
  reader.skip(7);
  return undefined;
}

function spliceInsert(reader: Reader, adjustment: number): Command {
  const eventId = reader.bits(32);
  const cancelled = reader.flag();
  reader.skip(7);
  if (cancelled) return { eventId, cancelled };
  const [outOfNetwork, wholeProgramme, hasDuration, immediate] = reader.list(() => reader.flag(), 4);
  const time = (): number | undefined => (immediate ? undefined : spliceTime(reader, adjustment));
  reader.skip(4);
  const times = wholeProgramme ? [time()] : reader.list(() => (reader.skip(8), time()), reader.bits(8));
  const durationSeconds = hasDuration ? reader.skip(7).bits(33) / PTS_HZ : undefined;
  reader.skip(32);
  return { eventId, cancelled, outOfNetwork, ptsSeconds: times.at(0), durationSeconds };
}

export const parseCue = table((reader, { pid }): Cue => {
  if (reader.skip(8).flag()) return { pid, command: "encrypted", segments: [] };
  const adjustment = reader.skip(6).bits(33);
  const length = reader.skip(20).bits(12);
  const type = reader.bits(8);
  const fields = length === UNSTATED_LENGTH ? reader : new Reader(reader.bytes(length));
  let command: Command = {};
  if (type === SPLICE_INSERT) command = spliceInsert(fields, adjustment);
  if (type === TIME_SIGNAL) command = { ptsSeconds: spliceTime(fields, adjustment) };
  const segments = new Descriptors(reader.counted(16)).all(segmentation);
  return { pid, command: COMMANDS[type] ?? `command ${type}`, ...command, segments };
});
