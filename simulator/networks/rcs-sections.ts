// Writes DVB-RCS's forward signalling (EN 301 790, clause 8.5.5), as far as a test signal needs it.
import { type Field, packed } from "../../common/bits/bit-writer.js";
import { buildAddressed } from "../../demux/mpe/section.js";
import { HERTZ_UNIT, POLARIZATIONS } from "../../demux/rcs/fields.js";
import { type BurstPlan, CODE_RATES, type SlotType } from "../../demux/rcs/plan.js";
import {
  type SlotAssignment,
  NO_INNER_CODE,
  PAYLOAD_TYPES,
  QPSK,
  RCS_TABLE,
} from "../../demux/rcs/tables.js";
import { buildSection } from "../../demux/si/build.js";

export const INTERACTIVE_NETWORK_ID = 1;

/** A count of 27 MHz ticks in the PCR's format: a base of 90 kHz, and nine bits of extension. */
export const ticks = (count: number, width: number): Field => [
  512 * Math.floor(count / 300) + (count % 300),
  width,
];
const hertz = (value: number, width: number): Field => [Math.round(value / HERTZ_UNIT), width];

/** A loop's items, after a count that is one less than their number. */
function loop<T>(items: T[], width: number, fieldsOf: (item: T) => Field[]): Field[] {
  return [[items.length - 1, width], ...items.flatMap(fieldsOf)];
}

export function rcsSection(tableId: number, fields: Field[]): Uint8Array {
  return buildSection({ tableId, extension: INTERACTIVE_NETWORK_ID }, packed(fields));
}

export function buildSct({ superframes }: BurstPlan, counter: number): Uint8Array {
  const fields = loop(superframes, 8, ({ id, polarization = "", durationTicks, centreHz, frames }) => [
    [id, 8],
    [Math.max(0, POLARIZATIONS.indexOf(polarization)), 8],
    [Math.floor((counter * durationTicks) / 300), 33],
    [(counter * durationTicks) % 300, 15],
    ticks(durationTicks, 32),
    hertz(centreHz, 32),
    [counter, 16],
    ...loop(frames, 8, (frame) => [[frame.type, 8], ticks(frame.startTicks, 32), hertz(frame.offsetHz, 24)]),
  ]);
  return rcsSection(RCS_TABLE.sct, fields);
}

export function buildFct({ frameTypes }: BurstPlan): Uint8Array {
  const fields = loop(frameTypes, 8, ({ id, durationTicks = 0, runs }) => [
    [id, 8],
    ticks(durationTicks, 32),
    [runs.reduce((total, { count }) => total + count, 0), 16],
    [runs[0].first, 16],
    ...loop(runs, 8, (run) => [
      hertz(run.offsetHz, 24),
      ticks(run.startTicks, 32),
      [run.type, 8],
      [run.count - 1, 8],
    ]),
  ]);
  return rcsSection(RCS_TABLE.fct, fields);
}

function slotTypeFields(type: SlotType): Field[] {
  const { sac, permutation = [], preamble } = type;
  const paddedPreamble = preamble.padEnd(4 * Math.ceil(preamble.length / 4), "0");
  const flags = (...values: (boolean | undefined)[]): Field[] => values.map((value) => [value ?? false, 1]);
  return [
    [type.id, 8],
    [type.symbolRate, 24],
    ticks(type.durationTicks, 24),
    ticks(type.burstStartTicks, 16),
    ...flags(type.code === "turbo", type.reversed, !type.reedSolomon, !type.crc),
    [type.codeRate ? CODE_RATES.indexOf(type.codeRate) : NO_INNER_CODE, 4],
    [QPSK << 3, 8],
    [type.cells ?? PAYLOAD_TYPES.indexOf(type.content), 8],
    [sac?.bytes ?? 0, 8],
    ...flags(Boolean(sac?.requests), sac?.control, sac?.groupId, sac?.logonId),
    [Math.max(0, (sac?.requests ?? 0) - 1), 3],
    [permutation.length > 0, 1],
    ...permutation.map((value, i): Field => [value, i === 0 ? 8 : 16]),
    [preamble.length, 8],
    ...Array.from(paddedPreamble, (digit): Field => [Number(digit), 2]),
  ];
}

export function buildTct({ slotTypes }: BurstPlan): Uint8Array {
  return rcsSection(RCS_TABLE.tct, loop(slotTypes, 8, slotTypeFields));
}

/** One-time assignments, a list for each frame. */
export function buildTbtp(
  groupId: number,
  count: number,
  frames: Omit<SlotAssignment, "type" | "channel">[][],
): Uint8Array {
  const fields = loop(frames, 8, (assignments) => [
    [assignments[0].frame, 8],
    ...loop(assignments, 16, ({ logonId, firstSlot, slots }) => [
      [logonId, 16],
      [firstSlot, 16],
      [slots - 1, 8],
    ]),
  ]);
  return rcsSection(RCS_TABLE.tbtp, [[groupId, 8], [count, 16], ...fields]);
}

/** All three measurements of a SYNC burst, with the time unscaled. */
export function correctionFields(timeTicks: number, ebN0Db: number, frequencyHz: number): Field[] {
  return [
    [0b11111000, 8],
    [timeTicks, 8],
    [0, 1],
    [2 * ebN0Db, 7],
    [frequencyHz / 10, 16],
  ];
}

export function buildCmt(entries: { groupId: number; logonId: number; correction: Field[] }[]): Uint8Array {
  const fields = loop(entries, 8, (each) => [[each.groupId, 8], [each.logonId, 16], ...each.correction]);
  return rcsSection(RCS_TABLE.cmt, fields);
}

export function buildTim(mac: number[], status: number, descriptors: number[][]): Uint8Array {
  const body = Uint8Array.of(status, descriptors.length - 1, ...descriptors.flat());
  return buildAddressed(RCS_TABLE.tim, mac, body);
}
