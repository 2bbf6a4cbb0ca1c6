// Splice cues (ANSI/SCTE 35, clauses 9 and 10).
import { z } from "zod";
import { toHex } from "../../../common/bits/packing.js";
import { Reader } from "../../../common/bits/reader.js";
import { partOf } from "../descriptors/loop.js";
import { componentTagField } from "../descriptors/meanings.js";
import { TABLE } from "../section.js";
import { earlier, type Field } from "../syntax/field.js";
import { group, hidden, is, loop, skip, when } from "../syntax/structure.js";
import { gpsTime } from "../syntax/time.js";
import { code, data, descriptorLoop, flag, id, letters, presence } from "../syntax/values.js";
import { parserOf, type TableSyntax } from "./define.js";
import { PTS_HZ, segmentation, ticksAsSeconds } from "./splice-descriptors.js";

/** A legacy splice_command_length, which means that the length follows from parsing the command. */
const UNSTATED_LENGTH = 0xfff;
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

/** A PTS in seconds with the section's adjustment added, or undefined if the time is not specified. */
const spliceTime: Field<number | undefined> = {
  read(reader, scope) {
    if (reader.flag())
      return ((reader.skip(6).bits(33) + Number(earlier(scope, "ptsAdjustment"))) % 2 ** 33) / PTS_HZ;
    reader.skip(7);
    return undefined;
  },
};

const EVENT = { eventId: code(32), cancelled: flag, reserved: hidden(7) };
const SPLICE_FLAGS = { outOfNetwork: flag, wholeProgramme: flag, hasDuration: presence };
const BREAK = {
  break: when("hasDuration", group({ autoReturn: flag, durationSeconds: skip(6, ticksAsSeconds(33)) })),
  programmeId: id,
  avail: 8,
  availsExpected: 8,
};
const timed = when(is("immediate", false), spliceTime);

// prettier-ignore
const spliceInsert = group({
  ...EVENT,
  splice: when(is("cancelled", false), group({
    ...SPLICE_FLAGS, immediate: flag, reserved: hidden(4), ptsSeconds: when("wholeProgramme", timed),
    components: when(is("wholeProgramme", false), loop({ componentTag: componentTagField, ptsSeconds: timed }, 8)), ...BREAK,
  })),
});

// prettier-ignore
const spliceSchedule = loop({
  ...EVENT,
  splice: when(is("cancelled", false), group({
    ...SPLICE_FLAGS, reserved: hidden(5), time: when("wholeProgramme", gpsTime),
    components: when(is("wholeProgramme", false), loop({ componentTag: componentTagField, time: gpsTime }, 8)), ...BREAK,
  })),
}, 8);

const commandFields = group({
  schedule: when(is("commandType", 4), spliceSchedule),
  insert: when(is("commandType", 5), spliceInsert),
  ptsSeconds: when(is("commandType", 6), spliceTime),
  private: when(is("commandType", 255), group({ identifier: letters(4), data: data() })),
});

const command: typeof commandFields = {
  ...commandFields,
  read(reader, scope) {
    const length = Number(earlier(scope, "commandLength"));
    return commandFields.read(length === UNSTATED_LENGTH ? reader : new Reader(reader.bytes(length)), scope);
  },
};

const isClear = is("encrypted", false);

// prettier-ignore
const body = group({
  protocolVersion: 8, encrypted: flag, algorithm: 6, ptsAdjustment: 33, codeWordIndex: 8, tier: code(12), commandLength: hidden(12),
  commandType: when(isClear, code(8, COMMANDS)), command: when(isClear, command),
  descriptors: when(isClear, descriptorLoop(16, "SCTE-35")), ciphertext: when("encrypted", data()),
});

export const SCTE_35: TableSyntax = { name: "SCTE-35", ids: { [TABLE.scte35]: "" }, body, nature: "event" };

const segmentOf = partOf(segmentation, ({ eventId, cancelled, segment }): z.infer<typeof segmentSchema> => {
  if (!segment) return { eventId, cancelled };
  const { durationSeconds, upidType, upid, typeId } = segment;
  return { eventId, cancelled, durationSeconds, upidType, upid: toHex(upid), typeId };
});

export const parseCue = parserOf(body, ({ commandType = 0, command, descriptors }, { pid }): Cue => {
  if (!command) return { pid, command: "encrypted", segments: [] };
  const { insert } = command;
  const splice = insert?.splice;
  return {
    pid,
    command: COMMANDS[commandType] ?? `command ${commandType}`,
    eventId: insert?.eventId,
    cancelled: insert?.cancelled,
    outOfNetwork: splice?.outOfNetwork,
    ptsSeconds: command.ptsSeconds ?? splice?.ptsSeconds ?? splice?.components?.at(0)?.ptsSeconds,
    durationSeconds: splice?.break?.durationSeconds,
    segments: descriptors?.all(segmentOf) ?? [],
  };
});
