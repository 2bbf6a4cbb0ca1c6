// Times and durations (EN 300 468 annex C, and ATSC A/65 clause 6.1).
import type { Reader } from "../../../common/bits/reader.js";
import type { Field } from "./field.js";

const UNIX_EPOCH_MJD = 40587;
const DAY_SECONDS = 86400;
/** The result of reading six BCD digits of all ones, which mark an undefined time. */
const UNDEFINED_SECONDS = 165 * 3661;
const GPS_EPOCH_SECONDS = 315_964_800;
/** GPS time has been this far ahead of UTC since 2017. The value is used until an STT gives one. */
export const DEFAULT_LEAP_SECONDS = 18;

export function isoTime(seconds: number): string {
  return new Date(1000 * seconds).toISOString().replace(".000Z", "Z");
}

export function gpsToUtc(gpsSeconds: number, leapSeconds: number): number {
  return GPS_EPOCH_SECONDS + gpsSeconds - leapSeconds;
}

function readDuration(reader: Reader): number | undefined {
  const seconds = 3600 * reader.bcd(2) + 60 * reader.bcd(2) + reader.bcd(2);
  return seconds === UNDEFINED_SECONDS ? undefined : seconds;
}

export const duration: Field<number | undefined> = { read: readDuration };

export const bcdMinutes: Field<number> = { read: (reader) => 60 * reader.bcd(2) + reader.bcd(2) };

/** An MJD and a BCD time, as Unix seconds. The 16-bit MJD wraps in 2038, so dates before 1970 mean after that. */
export const dateAndTime: Field<number | undefined> = {
  read(reader) {
    const days = (reader.bits(16) - UNIX_EPOCH_MJD + 0x10000) % 0x10000;
    const seconds = readDuration(reader);
    return seconds === undefined || seconds > DAY_SECONDS ? undefined : days * DAY_SECONDS + seconds;
  },
  show: (seconds, { aheadSeconds }) =>
    seconds === undefined ? "undefined" : isoTime(seconds - aheadSeconds),
};

export const gpsTime: Field<number> = {
  read: (reader) => reader.bits(32),
  show: (seconds, { leapSeconds }) => isoTime(gpsToUtc(seconds, leapSeconds)),
};
