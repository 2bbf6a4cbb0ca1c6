// Clauses 7.5.4.3 and 7.5.5.2: the column twist and the demultiplexer. The parity interleaver is the LDPC decoder's.
import { memoise } from "../../../../common/memoise.js";
import { range } from "../../../../common/maths.js";
import { permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { FULL_CODEWORD_BITS } from "../parameters.js";

/** Stands for the bits a cell of a profile that has more than one constellation. */
export const MIXED = 0;

/** By bits a cell: each column's twist (tables 25 and 26), and its place in a row (tables 33 to 37, and DVB-C2's). */
const TWISTS: Record<number, number[]> = {
  4: [0, 0, 0, 1, 7, 20, 20, 21],
  6: [0, 0, 0, 2, 2, 2, 3, 3, 3, 6, 7, 7],
  7: [0, 1, 2, 2, 2, 3, 3],
  8: [0, 0, 0, 1, 7, 20, 20, 21],
  9: [0, 1, 2, 3, 5, 6, 7, 9, 11],
  10: [0, 0, 0, 2, 2, 2, 2, 2, 5, 5, 5, 5, 5, 7, 7, 7, 7, 8, 8, 10],
  11: [0, 0, 0, 0, 0, 3, 3, 4, 4, 4, 4],
  12: [0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 7, 9, 9, 9, 10, 10, 10, 10, 10, 11],
  13: [0, 0, 0, 0, 0, 0, 2, 3, 5, 8, 8, 9, 9],
  14: [0, 0, 2, 2, 2, 2, 2, 4, 4, 6, 6, 8, 9, 9],
};
const PLACES: Record<number, number[]> = {
  4: [7, 1, 4, 2, 5, 3, 6, 0],
  6: [11, 7, 3, 10, 6, 2, 9, 5, 1, 8, 4, 0],
  7: [6, 5, 4, 1, 2, 3, 0],
  8: [7, 3, 1, 5, 2, 6, 4, 0],
  9: [8, 7, 6, 1, 2, 3, 4, 5, 0],
  10: [8, 3, 7, 10, 19, 4, 9, 5, 17, 6, 14, 11, 2, 18, 16, 15, 0, 1, 13, 12],
  11: [10, 9, 8, 7, 2, 3, 4, 5, 6, 1, 0],
  12: [10, 15, 4, 19, 21, 16, 23, 18, 11, 14, 22, 5, 6, 17, 13, 20, 1, 3, 9, 2, 7, 8, 12, 0],
  13: [12, 11, 2, 3, 4, 5, 6, 7, 8, 9, 10, 1, 0],
  14: [13, 12, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 1, 0],
};
const MAX_COLUMNS = 24;
/** What `deinterleave` may use before a codeword's start, and after a full one's end. */
export const HEADROOM = MAX_COLUMNS;
export const TAILROOM = 18 * MAX_COLUMNS;

/** A shortened or mixed codeword takes the twists of 4096-QAM, and no demultiplexer. */
const columnsOf = memoise((bits: number) => ({
  twists: permanent.copy(Int32Array, TWISTS[bits === MIXED ? 12 : bits]),
  places: permanent.copy(Int32Array, bits === MIXED ? range(0, MAX_COLUMNS - 1) : PLACES[bits]),
}));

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

/** `received` holds `length` soft bits from HEADROOM on, and is spoilt. */
export function deinterleave(received: Int8Array, length: number, bits: number, output: Int8Array): void {
  const form = formOf(length, bits);
  const { twists, places } = columnsOf(form);
  const rows = Math.ceil(length / twists.length);
  const start = form === MIXED ? restoreUnused(received, length, twists[MAX_COLUMNS - 1]) : HEADROOM;
  kernels.untwistColumns(
    received.subarray(start),
    rows,
    twists.length,
    twists.length,
    places,
    twists,
    scratch,
    output,
  );
}

/**
 * The last column's unused end is not sent. Its twist has put that in the first and last few rows, so making room
 * for it moves little. Returns where the whole block then starts.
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
