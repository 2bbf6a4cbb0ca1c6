// Fields that DVB-RCS's tables and descriptors share (EN 301 790 clause 8.5.5).
import { Malformed, type Reader } from "../../common/bits/reader.js";
import { PCR_HZ } from "../ts/packet.js";
import { rounded } from "../../common/units.js";
import type { RcsTerminal } from "./summary.js";

export const POLARIZATIONS = ["horizontal", "vertical", "left", "right"];
const SLOT_KINDS = ["TRF", "CSC", "ACQ", "SYNC"];
export const HERTZ_UNIT = 100;

/** Reads an NCR count truncated to `width` bits: the low bits of the base, then the nine of the extension. */
export function readTicks(reader: Reader, width: number): number {
  return 300 * reader.bits(width - 9) + reader.bits(9);
}

export function readMilliseconds(reader: Reader): number {
  return rounded((1e3 * readTicks(reader, 32)) / PCR_HZ, 4);
}

/** Reads a loop whose count field, of `width` bits, is one less than the number of items. */
export function readLoop<T>(reader: Reader, width: number, item: (reader: Reader) => T): T[] {
  return reader.list(item, reader.bits(width) + 1);
}

/** Returns `value` if the section ends where its syntax does. Other systems use these table ids too. */
export function requireEnd<T>(reader: Reader, value: T): T {
  if (reader.left > 0) throw new Malformed();
  return value;
}

/** `measuredOn` is the kind of burst that was measured. */
export type BurstCorrection = Pick<
  RcsTerminal,
  "measuredOn" | "timeUs" | "powerDb" | "ebN0Db" | "frequencyHz"
>;

/** Reads a correction (table 31). The time bits that scaling drops are taken at the middle of their range. */
export function readCorrection(reader: Reader): BurstCorrection {
  const hasTime = reader.flag();
  const hasPower = reader.flag();
  const hasFrequency = reader.flag();
  const correction: BurstCorrection = { measuredOn: SLOT_KINDS[reader.bits(2)] };
  const scale = 2 ** reader.bits(3);
  if (hasTime)
    correction.timeUs = rounded((1e6 * (reader.signed(8) * scale + Math.floor(scale / 2))) / PCR_HZ, 4);
  if (hasPower) correction[reader.flag() ? "powerDb" : "ebN0Db"] = reader.signed(7) / 2;
  if (hasFrequency) correction.frequencyHz = 10 * reader.signed(16);
  return correction;
}
