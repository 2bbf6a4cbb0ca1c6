// Where each time interleaver sends the cells of its FEC blocks. The receivers' own interleavers are traced for that.
import {
  type CellSink,
  cellsFrom,
  newCells,
  type WeightedCells,
} from "../../../frontends/kernels/weighted-cells.js";
import { range } from "../../../common/maths.js";
import { BLOCK_COLUMNS, scatterPermuted } from "../../../frontends/fec/time/cell-interleaver.js";
import { ConvolutionalTimeInterleaver } from "../../../frontends/fec/time/convolutional.js";
import { HybridInterleaver } from "../../../frontends/fec/time/hybrid.js";
import { Arena } from "../../../frontends/kernels/arena.js";
import { CARRIERS } from "../cell-channel.js";
import { columnOf } from "./square-array.js";

export interface CellSchedule {
  /** For each cell of some successive blocks, its place among the cells that are sent. */
  places: Int32Array;
  memoryCells: number;
  /** The interleaver chooses each cell's carrier, so no frequency interleaver may follow it. */
  choosesCarriers?: boolean;
}

/** Cells whose weights are their numbers, from one. */
function numbered(arena: Arena, count: number): WeightedCells {
  const cells = newCells(arena, count);
  for (let i = 0; i < count; i++) cells.weights[i] = i + 1;
  return cells;
}

/** Traces the first `count` cells. `run` sends them, flushes them through, and returns the interleaver's memory in cells. */
function traced(count: number, run: (arena: Arena, sink: CellSink) => number): CellSchedule {
  const places = new Int32Array(count);
  let sent = 0;
  const sink: CellSink = ({ weights }, from, length) => {
    for (let i = from; i < from + length; i++, sent++)
      if (weights[i] > 0 && weights[i] <= count) places[weights[i] - 1] = sent;
  };
  return { places, memoryCells: Arena.scoped((arena) => run(arena, sink)) };
}

export function straight(blockCells: number): CellSchedule {
  return { places: new Int32Array(blockCells).map((_, i) => i), memoryCells: 0 };
}

/** DVB-T2's cell interleaver and block time interleaver: five columns a FEC block, read by rows. */
export function rowColumn(blockCells: number, blocks: number): CellSchedule {
  const rows = blockCells / BLOCK_COLUMNS;
  const columns = blocks * BLOCK_COLUMNS;
  return traced(blocks * blockCells, (arena, sink) => {
    const cells = numbered(arena, rows * columns);
    const memory = newCells(arena, rows * columns);
    for (const block of range(0, blocks - 1)) {
      const first = block * blockCells;
      scatterPermuted(cellsFrom(cells, first), blockCells, block, cellsFrom(memory, first));
    }
    for (let i = 0; i < rows * columns; i++) sink(memory, (i % columns) * rows + Math.floor(i / columns), 1);
    return rows * columns;
  });
}

export function convolutional(blockCells: number, blocks: number, rows: number): CellSchedule {
  return traced(blocks * blockCells, (arena, sink) => {
    const interleaver = new ConvolutionalTimeInterleaver(arena, rows, "interleave", sink);
    const count = blocks * blockCells + interleaver.delayCells;
    interleaver.push(numbered(arena, count), 0, count);
    return interleaver.memoryCells;
  });
}

/** A TI block of `blocks` FEC blocks is spread over `span` subframes, which hold nothing else. */
export function hybrid(blockCells: number, blocks: number, span: number): CellSchedule {
  const count = blocks * blockCells;
  return traced(count, (arena, sink) => {
    const shape = { blocks, tiBlocks: 1, span, permutesCells: true };
    const interleaver = new HybridInterleaver(arena, blockCells, shape, sink);
    const cells = numbered(arena, span * count);
    for (const subframe of range(0, span - 1)) interleaver.push(cells, subframe * count);
    return interleaver.memoryCells;
  });
}

/** The array lies over time and frequency: a column is a band of carriers, and an element a tile of cells in it. */
export function squareArray(blockCells: number, side: number): CellSchedule {
  const count = side * blockCells;
  const byCarrier = new Int32Array(count);
  for (let carrier = 0, at = 0; carrier < CARRIERS; carrier++) {
    for (let place = carrier; place < count; place += CARRIERS) byCarrier[at++] = place;
  }
  const bands = range(0, side - 1).map((band) =>
    byCarrier.subarray(band * blockCells, (band + 1) * blockCells).sort(),
  );
  const places = new Int32Array(count).map((_, i) => {
    const cell = i % blockCells;
    return bands[columnOf(side, Math.floor(i / blockCells), Math.floor((cell * side) / blockCells))][cell];
  });
  return { places, memoryCells: count, choosesCarriers: true };
}

/** An interleaver's delays, in cells. */
interface Delays {
  /** The longest span from a block's first cell on the air to its last. */
  depth: number;
  /** From the interleaver's input to the de-interleaver's output. */
  latency: number;
  /** What the de-interleaver alone adds, which is the wait after a change of channel. */
  zapping: number;
}

/** The minimum delays that the order allows: each end must wait for the cell that has moved furthest towards it. */
export function delaysOf({ places }: CellSchedule, blockCells: number): Delays {
  let depth = 0;
  let earliest = 0;
  let latest = 0;
  for (let first = 0; first < places.length; first += blockCells) {
    const own = places.slice(first, first + blockCells).sort();
    depth = Math.max(depth, own[blockCells - 1] - own[0] + 1);
  }
  places.forEach((place, i) => {
    earliest = Math.max(earliest, i - place);
    latest = Math.max(latest, place - i);
  });
  return { depth, latency: earliest + latest, zapping: latest };
}
