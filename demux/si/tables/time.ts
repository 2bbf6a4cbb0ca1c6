import type { Reader } from "../../../common/bits/reader.js";
import { Descriptors } from "../descriptors/loop.js";
import { TABLE, table } from "../section.js";

const UNIX_EPOCH_MJD = 40587;
const DAY_SECONDS = 86400;
/** The result of reading six BCD digits of all ones, which mark an undefined time. */
const UNDEFINED_SECONDS = 165 * 3661;

export function readDuration(reader: Reader): number | undefined {
  const seconds = 3600 * reader.bcd(2) + 60 * reader.bcd(2) + reader.bcd(2);
  return seconds === UNDEFINED_SECONDS ? undefined : seconds;
}

/** Reads an MJD and a BCD time as Unix seconds. The 16-bit MJD wraps in 2038, so dates before 1970 mean after that. */
export function readUtc(reader: Reader): number | undefined {
  const days = (reader.bits(16) - UNIX_EPOCH_MJD + 0x10000) % 0x10000;
  const seconds = readDuration(reader);
  return seconds === undefined || seconds > DAY_SECONDS ? undefined : days * DAY_SECONDS + seconds;
}

export function isoTime(seconds: number): string {
  return new Date(1000 * seconds).toISOString().replace(".000Z", "Z");
}

/** The TDT and the TOT (EN 300 468, clauses 5.2.5 and 5.2.6). */
export const parseTime = table((reader, { tableId }) => ({
  time: readUtc(reader),
  descriptors: new Descriptors(tableId === TABLE.tot ? reader.skip(4).counted(12) : reader.bytes(0)),
}));
