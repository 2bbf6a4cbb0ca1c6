// Which cells a data grant has, and the order in which its bits fill them.
import { range, reverseBits } from "../../../../common/maths.js";
import { memoise } from "../../../../common/memoise.js";
import type { Channel } from "../plan/channel.js";
import type { SlotAllocation } from "../plan/timetable.js";
import { complementaryBits, type MinislotPilots, minislotPilots } from "./pilot-patterns.js";

/** Clause 7.4.5. */
const MAX_BLOCK_MINISLOTS = 24;

export interface Minislot {
  /** Its lowest. */
  subcarrier: number;
  bits: number;
  pilots: MinislotPilots;
}

/**
 * The loaded minislots that a grant has in one frame. Its cells form a grid, symbol after symbol, whose columns are
 * their subcarriers with the gaps closed up.
 */
export interface GrantPart {
  frame: number;
  minislots: Minislot[];
}

/** The cells that carry bits, as places in a part's grid, and the bits of each. */
export interface CellOrder {
  addresses: Int32Array;
  bits: Uint16Array;
}

/** The minislots of one frame, from `first` up to `end`, that an allocation covers. */
export function slotRanges(
  perFrame: number,
  { first, minislots }: SlotAllocation,
): [first: number, end: number][] {
  return range(0, Math.ceil((first + minislots) / perFrame) - 1).map((n) => [
    n === 0 ? first : 0,
    Math.min(perFrame, first + minislots - n * perFrame),
  ]);
}

export function partsOf(channel: Channel, grant: SlotAllocation): GrantPart[] {
  const { minislots: starts, minislotWidth, frameSymbols } = channel;
  const profile = channel.profiles[grant.iuc];
  const parts = slotRanges(starts.length, grant).map(([first, end], n) => {
    const minislots: Minislot[] = [];
    for (let slot = first; slot < end; slot++) {
      if (!profile?.bits[slot]) continue;
      // Clause 7.4.16: an edge minislot starts each run of adjacent ones.
      const isEdge = minislots.at(-1)?.subcarrier !== starts[slot] - minislotWidth;
      const pilots = minislotPilots(profile.patterns[slot], frameSymbols, isEdge);
      minislots.push({ subcarrier: starts[slot], bits: profile.bits[slot], pilots });
    }
    return { frame: grant.frame + n, minislots };
  });
  return parts.filter(({ minislots }) => minislots.length > 0);
}

export function highestLoading({ minislots }: GrantPart): number {
  return Math.max(...minislots.map(({ bits }) => bits));
}

/** The bits that the parts carry, with their parity. */
export function capacityOf({ minislotWidth, frameSymbols }: Channel, parts: GrantPart[]): number {
  let total = 0;
  for (const { minislots } of parts) {
    for (const { bits, pilots } of minislots) {
      total += bits * (minislotWidth * frameSymbols - pilots.cells.length);
      for (const { isComplementary } of pilots.cells) if (isComplementary) total += complementaryBits(bits);
    }
  }
  return total;
}

/** The numbers below `count`, in the order of a bit-reversed counter. */
const bitReversed = memoise((count: number) => {
  const width = Math.ceil(Math.log2(count));
  return Int32Array.from(
    range(0, 2 ** width - 1)
      .map((n) => reverseBits(n, width))
      .filter((n) => n < count),
  );
});

/** The minislots of each block that is interleaved by itself. The smaller blocks come first. */
export function blockSizes(minislots: number): number[] {
  const blocks = Math.ceil(minislots / MAX_BLOCK_MINISLOTS);
  return range(0, blocks - 1).map((block) => Math.floor((minislots + block) / blocks));
}

function cellBitsOf({ minislotWidth, frameSymbols }: Channel, { minislots }: GrantPart): Uint8Array {
  const columns = minislots.length * minislotWidth;
  const cellBits = new Uint8Array(columns * frameSymbols);
  minislots.forEach(({ bits }, n) => cellBits.fill(bits, n * minislotWidth, (n + 1) * minislotWidth));
  for (let symbol = 1; symbol < frameSymbols; symbol++) cellBits.copyWithin(symbol * columns, 0, columns);
  minislots.forEach(({ bits, pilots }, n) => {
    for (const { offset, symbol, isComplementary } of pilots.cells)
      cellBits[symbol * columns + n * minislotWidth + offset] = isComplementary ? complementaryBits(bits) : 0;
  });
  return cellBits;
}

/** Clause 7.4.5.1: each block is filled along diagonals, in bit-reversed order. Returns the number of cells. */
export function interleave(channel: Channel, part: GrantPart, { addresses, bits }: CellOrder): number {
  const { minislotWidth, frameSymbols } = channel;
  const columns = part.minislots.length * minislotWidth;
  const cellBits = cellBitsOf(channel, part);
  const rows = bitReversed(frameSymbols).map((symbol) => symbol * columns);
  let count = 0;
  let firstColumn = 0;
  for (const size of blockSizes(part.minislots.length)) {
    const order = bitReversed(size * minislotWidth);
    for (let diagonal = 0; diagonal < frameSymbols; diagonal++) {
      for (let n = 0, row = diagonal; n < order.length; n++) {
        const address = rows[row] + firstColumn + order[n];
        if (++row === frameSymbols) row = 0;
        if (cellBits[address] === 0) continue;
        addresses[count] = address;
        bits[count++] = cellBits[address];
      }
    }
    firstColumn += order.length;
  }
  return count;
}
