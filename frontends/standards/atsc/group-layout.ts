// Where a group's symbols and bytes stand. A/53 clause 6.4.1.4 deals them out to twelve trellis encoders.
import { memoise } from "../../../common/memoise.js";
import { modulo, range } from "../../../common/maths.js";
import { permanent } from "../../kernels/arena.js";
import { DATA_SYMBOLS, FIELD_GROUPS, GROUP_SEGMENTS, SEGMENT_SYMBOLS, SEGMENT_SYNC } from "./parameters.js";

export const ENCODERS = 12;
export const GROUP_DATA = GROUP_SEGMENTS * DATA_SYMBOLS;
/** The steps of each encoder that the decoder sees before a group, and up to the end of it and of those after. */
export const LANE = { first: 24, end: 24 + DATA_SYMBOLS, steps: 24 + DATA_SYMBOLS + 40 };
export const STEPS_PER_BYTE = 4;

/** Of a data symbol, counted from the group's first. The turn moves on by four at each segment sync. */
export function encoderOf(symbol: number): number {
  return modulo(symbol + SEGMENT_SYNC.length * Math.floor(symbol / DATA_SYMBOLS), ENCODERS);
}

/** From the group's start, over segment syncs. */
export function positionOf(symbol: number): number {
  return symbol + SEGMENT_SYNC.length * (1 + Math.floor(symbol / DATA_SYMBOLS));
}

export interface GroupLayout {
  /** The symbols before the group from which the places count. */
  lead: number;
  /** Of every fourth data symbol: the group's own in order, and by step and encoder with those of its neighbours. */
  inOrder: Int32Array;
  byStep: Int32Array;
}

const layoutBetween = memoise((syncBefore: boolean, syncAfter: boolean): GroupLayout => {
  const gapBefore = syncBefore ? SEGMENT_SYMBOLS : 0;
  const lead = ENCODERS * LANE.first + gapBefore;
  const byStep = permanent.array(Int32Array, (ENCODERS * LANE.steps) / 4);
  for (let symbol = -ENCODERS * LANE.first; symbol < ENCODERS * (LANE.steps - LANE.first); symbol += 4) {
    const gap = symbol < 0 ? -gapBefore : symbol >= GROUP_DATA && syncAfter ? SEGMENT_SYMBOLS : 0;
    const step = LANE.first + Math.floor(symbol / ENCODERS);
    byStep[(ENCODERS * step + encoderOf(symbol)) / 4] = lead + positionOf(symbol) + gap;
  }
  const inOrder = range(0, GROUP_DATA / 4 - 1).map((four) => lead + positionOf(4 * four));
  return { lead, inOrder: permanent.copy(Int32Array, inOrder), byStep };
});

export function layoutOf(group: number): GroupLayout {
  return layoutBetween(group === 0, group === FIELD_GROUPS - 1);
}

/** Twelve bytes at a time go to the encoders, from the one whose turn it is. This is that one, for each twelve. */
export const firstEncoders = memoise(() => {
  const loads = range(0, DATA_SYMBOLS / STEPS_PER_BYTE - 1);
  return permanent.copy(
    Uint8Array,
    loads.map((load) => encoderOf(ENCODERS * STEPS_PER_BYTE * load)),
  );
});
