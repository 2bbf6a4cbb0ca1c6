// Where a group's symbols and bytes stand. A/53 clause 6.4.1.4 deals them out to twelve trellis encoders.
import { memoise } from "../../demux/memoise.js";
import { modulo, range } from "../dsp/maths.js";
import { permanent } from "../kernels/arena.js";
import { DATA_SYMBOLS, FIELD_GROUPS, GROUP_SEGMENTS, SEGMENT_SYMBOLS, SEGMENT_SYNC } from "./parameters.js";

export const ENCODERS = 12;
export const GROUP_DATA = GROUP_SEGMENTS * DATA_SYMBOLS;
/** The steps of each encoder that the decoder sees before a group, and up to the end of it and of those after. */
export const LANE = { first: 24, end: 24 + DATA_SYMBOLS, steps: 24 + DATA_SYMBOLS + 40 };
const STEPS_PER_BYTE = 4;

/** Of a data symbol, counted from the group's first. The turn moves on by four at each segment sync. */
export function encoderOf(symbol: number): number {
  return modulo(symbol + SEGMENT_SYNC.length * Math.floor(symbol / DATA_SYMBOLS), ENCODERS);
}

/** A data symbol's place among the decoder's lanes. */
export function laneIndexOf(symbol: number): number {
  return encoderOf(symbol) * LANE.steps + LANE.first + Math.floor(symbol / ENCODERS);
}

/** From the group's start, over segment syncs. */
export function positionOf(symbol: number): number {
  return symbol + SEGMENT_SYNC.length * (1 + Math.floor(symbol / DATA_SYMBOLS));
}

export interface GroupLayout {
  /** The symbols before the group from which the places count. */
  lead: number;
  /** Of the group's data symbols in order, and of each encoder's with those of the neighbouring groups. */
  inOrder: Int32Array;
  byLane: Int32Array;
}

const layoutBetween = memoise((syncBefore: boolean, syncAfter: boolean): GroupLayout => {
  const gapBefore = syncBefore ? SEGMENT_SYMBOLS : 0;
  const lead = ENCODERS * LANE.first + gapBefore;
  const byLane = permanent.array(Int32Array, ENCODERS * LANE.steps);
  for (let symbol = -ENCODERS * LANE.first; symbol < ENCODERS * (LANE.steps - LANE.first); symbol++) {
    const gap = symbol < 0 ? -gapBefore : symbol >= GROUP_DATA && syncAfter ? SEGMENT_SYMBOLS : 0;
    byLane[laneIndexOf(symbol)] = lead + positionOf(symbol) + gap;
  }
  const inOrder = permanent.copy(
    Int32Array,
    range(0, GROUP_DATA - 1).map((symbol) => lead + positionOf(symbol)),
  );
  return { lead, inOrder, byLane };
});

export function layoutOf(group: number): GroupLayout {
  return layoutBetween(group === 0, group === FIELD_GROUPS - 1);
}

/** Each bit's place among the lanes' dibits. Twelve bytes at a time go to the encoders, from the one whose turn it is. */
export const bitPlaces = memoise((): Uint32Array => {
  const places = permanent.array(Uint32Array, 2 * GROUP_DATA);
  for (let bit = 0; bit < places.length; bit++) {
    const [byte, dibit] = [bit >> 3, (bit >> 1) & 3];
    const firstStep = STEPS_PER_BYTE * Math.floor(byte / ENCODERS);
    const encoder = (encoderOf(ENCODERS * firstStep) + byte) % ENCODERS;
    places[bit] = 8 * (encoder * LANE.steps + LANE.first + firstStep + dibit) + 1 - (bit & 1);
  }
  return places;
});
