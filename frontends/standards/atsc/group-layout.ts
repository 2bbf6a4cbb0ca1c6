// The positions of a group's symbols and bytes. A/53 clause 6.4.1.4 interleaves them over twelve trellis encoders.
import { memoise } from "../../../common/memoise.js";
import { modulo, range } from "../../../common/maths.js";
import { permanent } from "../../kernels/arena.js";
import {
  DATA_SYMBOLS,
  EQUALISER,
  FIELD_GROUPS,
  FIELD_SYMBOLS,
  GROUP_SEGMENTS,
  GROUP_SYMBOLS,
  SEGMENT_SYMBOLS,
  SEGMENT_SYNC,
} from "./parameters.js";

export const ENCODERS = 12;
export const GROUP_DATA = GROUP_SEGMENTS * DATA_SYMBOLS;
/** The decoder's window on each encoder, in trellis steps: the group runs from `first` to `end`, with a margin each side. */
export const LANE = { first: 24, end: 24 + DATA_SYMBOLS, steps: 24 + DATA_SYMBOLS + 40 };
export const STEPS_PER_BYTE = 4;

/** The encoder of a data symbol, counted from the group's first. The commutator skips four encoders at each segment sync. */
export function encoderOf(symbol: number): number {
  return modulo(symbol + SEGMENT_SYNC.length * Math.floor(symbol / DATA_SYMBOLS), ENCODERS);
}

/** The position of a data symbol from the group's start, with the segment syncs counted. */
export function positionOf(symbol: number): number {
  return symbol + SEGMENT_SYNC.length * (1 + Math.floor(symbol / DATA_SYMBOLS));
}

export interface GroupLayout {
  /** The positions count from this many symbols before the group. */
  lead: number;
  /** The decoder reads no symbol from this position on. */
  end: number;
  /** The position of every fourth data symbol of the group, in the order sent. */
  inOrder: Int32Array;
  /** The same positions by trellis step and encoder, with the margins from the neighbouring groups. */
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
  return { lead, end: Math.max(...byStep) + 4, inOrder: permanent.copy(Int32Array, inOrder), byStep };
});

export function layoutOf(group: number): GroupLayout {
  return layoutBetween(group === 0, group === FIELD_GROUPS - 1);
}

/** The encoders are loaded twelve bytes at a time. This gives the encoder that gets the first byte of each load. */
export const firstEncoders = memoise(() => {
  const loads = range(0, DATA_SYMBOLS / STEPS_PER_BYTE - 1);
  const encoders = loads.map((load) => encoderOf(ENCODERS * STEPS_PER_BYTE * load));
  return permanent.copy(Uint8Array, encoders);
});

/** A group of segments, by its number in the field and its first symbol. */
export interface GroupPlace {
  group: number;
  position: number;
}

export function nextGroup({ group, position }: GroupPlace): GroupPlace {
  const isLast = group === FIELD_GROUPS - 1;
  return {
    group: isLast ? 0 : group + 1,
    position: position + GROUP_SYMBOLS + (isLast ? SEGMENT_SYMBOLS : 0),
  };
}

/** Where the FFT that equalises a group starts. */
export const blockStart = ({ group, position }: GroupPlace): number =>
  position - layoutOf(group).lead - EQUALISER.after;

/** The ordinary receiver makes at most one LMS update in a batch of this many groups, on its first. */
export const BATCH_GROUPS = 4;

export function batchFrom(first: GroupPlace): GroupPlace[] {
  const batch = [first];
  while (batch.length < BATCH_GROUPS) batch.push(nextGroup(batch[batch.length - 1]));
  return batch;
}

/** The group that starts at symbol `position`, given where the sync of any field starts. */
export function groupAt(position: number, syncPosition: number): GroupPlace {
  return {
    group: modulo(position - syncPosition - SEGMENT_SYMBOLS, FIELD_SYMBOLS) / GROUP_SYMBOLS,
    position,
  };
}
