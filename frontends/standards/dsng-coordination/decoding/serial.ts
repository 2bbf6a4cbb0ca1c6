// RS-232 characters in sections (EN 301 222, clause 5.2).
import { concatenate } from "../../../../common/bits/packing.js";
import { range } from "../../../../common/maths.js";
import { bitsOf } from "../../../fec/shift-register.js";
import type { UnitShape } from "./aligner.js";

export const SECTION_BYTES = 25;
const REFERENCE = 0xf0;
const PADDING = 0x4d;
const inverse = (byte: number): number => byte ^ 0xff;
const distance = (a: number, b: number): number => bitsOf(a ^ b, 8).reduce((total, bit) => total + bit);

/** Both of a section's reference bytes are upright, or both inverted. */
export const SECTIONS: UnitShape = {
  bytes: SECTION_BYTES + 2,
  probeUnits: 12,
  score: (bits, at) => {
    const agreements = [at, at + 8 * (SECTION_BYTES + 1)].flatMap((start) =>
      bitsOf(REFERENCE, 8).filter((bit, i) => bit === bits[start + i]),
    );
    return Math.abs(agreements.length - 8);
  },
};

/** A transport section, and a counter section after it unless the characters fill it. */
export function buildSections(characters: Uint8Array): number[] {
  const empty = SECTION_BYTES - characters.length;
  const transport = [REFERENCE, ...characters, ...Array<number>(empty).fill(PADDING), REFERENCE];
  const counter = range(1, SECTION_BYTES).map((place) => (place % 2 ? empty : inverse(PADDING)));
  return empty === 0 ? transport : [...transport, inverse(REFERENCE), ...counter, inverse(REFERENCE)];
}

/** The number of empty bytes that a counter section reports. Undefined for a transport section, whatever it holds. */
function countIn(section: Uint8Array): number | undefined {
  const body = section.subarray(1, -1);
  const referenceErrors =
    distance(section[0], inverse(REFERENCE)) + distance(section[SECTION_BYTES + 1], inverse(REFERENCE));
  const paddings = body.filter((byte, i) => i % 2 === 1 && byte === inverse(PADDING)).length;
  if (paddings < 6 || referenceErrors > 12) return undefined;
  const counts = body.filter((_, i) => i % 2 === 0);
  const majorityOf = (bit: number): number =>
    Number(2 * counts.filter((count) => (count >> bit) & 1).length > counts.length);
  return Math.min(
    SECTION_BYTES,
    range(0, 7).reduce((count, bit) => count | (majorityOf(bit) << bit), 0),
  );
}

/** Extracts the characters from sections. Each is held back, as only the next section says how full it is. */
export class SerialReader {
  private held?: Uint8Array;

  push(sections: Uint8Array[]): Uint8Array {
    const characters = sections.flatMap((section) => {
      const { held } = this;
      const empty = countIn(section);
      this.held = empty === undefined ? section.subarray(1, -1) : undefined;
      return held?.subarray(0, SECTION_BYTES - (empty ?? 0)) ?? [];
    });
    return concatenate(characters);
  }
}
