// The column-twist interleaver and the demultiplexer: DOCSIS 3.1 PHY clauses 7.5.4.3 and 7.5.5.2. The LDPC decoder
// handles the parity interleaver.
import assert from "node:assert/strict";
import { memoise } from "../../../../common/memoise.js";
import { range } from "../../../../common/maths.js";
import { demultiplexerOf, TWISTS } from "../../../families/coded-modulation/column-twist.js";
import { permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { FULL_CODEWORD_BITS } from "../parameters.js";

/** Takes the place of the bits per cell for a profile that has more than one constellation. */
export const MIXED = 0;

/** The column twists of the constellations that DVB-C2 lacks, by bits per cell (tables 25 and 26). */
const OWN_TWISTS: Record<number, number[]> = {
  7: [0, 1, 2, 2, 2, 3, 3],
  9: [0, 1, 2, 3, 5, 6, 7, 9, 11],
  11: [0, 0, 0, 0, 0, 3, 3, 4, 4, 4, 4],
  13: [0, 0, 0, 0, 0, 0, 2, 3, 5, 8, 8, 9, 9],
  14: [0, 0, 2, 2, 2, 2, 2, 4, 4, 6, 6, 8, 9, 9],
};
/** Their demultiplexers: each column's position in a row (tables 33 to 37). */
const OWN_PLACES: Partial<Record<number, number[]>> = {
  7: [6, 5, 4, 1, 2, 3, 0],
  9: [8, 7, 6, 1, 2, 3, 4, 5, 0],
  11: [10, 9, 8, 7, 2, 3, 4, 5, 6, 1, 0],
  13: [12, 11, 2, 3, 4, 5, 6, 7, 8, 9, 10, 1, 0],
  14: [13, 12, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 1, 0],
};
const MAX_COLUMNS = 24;
/** The scratch space that `deinterleave` needs before a codeword's start, and after a full codeword's end. */
export const HEADROOM = MAX_COLUMNS;
export const TAILROOM = 18 * MAX_COLUMNS;

/** A shortened or mixed codeword takes the twists of 4096-QAM, and no demultiplexer. */
const columnsOf = memoise((form: number) => {
  const bits = form === MIXED ? 12 : form;
  const places = OWN_PLACES[bits] ?? demultiplexerOf("short", "8/9", bits);
  return {
    twists: permanent.copy(Int32Array, TWISTS[`short ${bits}`] ?? OWN_TWISTS[bits]),
    places: permanent.copy(Int32Array, form === MIXED ? range(0, MAX_COLUMNS - 1) : places),
  };
});

const scratch = permanent.array(Int8Array, 2 * FULL_CODEWORD_BITS);

function formOf(length: number, bits: number): number {
  return length === FULL_CODEWORD_BITS ? bits : MIXED;
}

/** Returns the bits in the order sent. A full codeword of one constellation is padded to whole cells. */
export function interleave(codeword: Uint8Array, bits: number): Uint8Array {
  const form = formOf(codeword.length, bits);
  const { twists, places } = columnsOf(form);
  const rows = Math.ceil(codeword.length / twists.length);
  const sent = new Uint8Array(form === MIXED ? codeword.length : rows * twists.length);
  const columnAt = range(0, places.length - 1).map((place) => places.indexOf(place));
  for (let row = 0, at = 0; row < rows; row++) {
    for (const column of columnAt) {
      const index = column * rows + row - twists[column] + (row < twists[column] ? rows : 0);
      if (index < codeword.length) sent[at++] = codeword[index];
      else if (form !== MIXED) at++;
    }
  }
  return sent;
}

/** `received` holds `length` LLRs from HEADROOM on, and is overwritten. */
export function deinterleave(received: Int8Array, length: number, bits: number, output: Int8Array): void {
  assert(received.length >= HEADROOM + length, "The LLRs must start HEADROOM into their buffer");
  const form = formOf(length, bits);
  const { twists, places } = columnsOf(form);
  const rows = Math.ceil(length / twists.length);
  const start = form === MIXED ? restoreUnused(received, length, twists[MAX_COLUMNS - 1]) : HEADROOM;
  const columns = twists.length;
  kernels.untwistColumns(received.subarray(start), rows, columns, columns, places, twists, scratch, output);
}

/**
 * Reopens the gaps for the last column's unused end, which is not sent. The twist puts those gaps in the first and last
 * few rows, so few LLRs move. Returns the offset at which the full block then starts.
 */
function restoreUnused(received: Int8Array, length: number, twist: number): number {
  const rows = Math.ceil(length / MAX_COLUMNS);
  const unused = rows * MAX_COLUMNS - length;
  let start = HEADROOM;
  for (let row = Math.max(0, twist - unused); row < twist; row++) {
    received.copyWithin(start - 1, start, start + (row + 1) * MAX_COLUMNS - 1);
    start--;
  }
  for (let row = rows + twist - unused; row < rows; row++) {
    const place = start + (row + 1) * MAX_COLUMNS - 1;
    received.copyWithin(place + 1, place, start + rows * MAX_COLUMNS);
  }
  return start;
}
