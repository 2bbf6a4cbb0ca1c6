// The examples of Klenner and others, "Physical Layer Time Interleaving for the ATSC 3.0 System".
import { describe, expect, it } from "vitest";
import { newCells } from "../../../frontends/kernels/weighted-cells.js";
import { ConvolutionalTimeInterleaver } from "../../../frontends/fec/time/convolutional.js";
import { DelayLine } from "../../../frontends/fec/time/delay-line.js";
import { TwistedBlockInterleaver } from "../../../frontends/fec/time/twisted-block.js";
import { permanent } from "../../../frontends/kernels/arena.js";
import { upTo } from "../../support/packets.js";

/** Cells whose weights are their names. */
function named(names) {
  const cells = newCells(permanent, names.length);
  cells.weights.set(names);
  return [cells, 0, names.length];
}

function collector() {
  const names = [];
  return { names, sink: ({ weights }, from, count) => names.push(...weights.subarray(from, from + count)) };
}

/** The paper names a cell by its FEC block and its row. */
const blocksOf = (...blocks) => blocks.flatMap((block) => upTo(4).map((row) => 10 * block + row));
const TI_BLOCKS = [blocksOf(0, 1, 2), blocksOf(3), blocksOf(4, 5)];

function twist(rows, columns, direction, tiBlocks) {
  const { names, sink } = collector();
  const twisted = new TwistedBlockInterleaver(permanent, rows, columns, direction, sink);
  for (const block of tiBlocks) {
    twisted.begin(block.length / rows);
    twisted.push(...named(block));
  }
  twisted.drain();
  return tiBlocks.map(({ length }) => names.splice(0, length));
}

function delay(direction, subframes) {
  const { names, sink } = collector();
  const line = new DelayLine(permanent, 4, 3, 2, direction, sink);
  return subframes.map((cells, i) => {
    line.begin(
      [
        [3, 3],
        [1, 3],
        [2, 1],
      ][i],
    );
    line.push(...named(cells));
    return names.splice(0);
  });
}

describe("ATSC 3.0's time interleavers", () => {
  const twisted = twist(4, 3, "interleave", TI_BLOCKS);

  it("read figure 9's blocks along the diagonals, and undo that in one memory", () => {
    expect(twisted.slice(0, 2)).toEqual([
      [0, 11, 22, 3, 10, 21, 2, 13, 20, 1, 12, 23],
      [32, 31, 30, 33],
    ]);
    expect(twist(4, 3, "deinterleave", twisted)).toEqual(TI_BLOCKS);
  });

  it("spread them over two subframes as their number varies", () => {
    const sent = delay("interleave", twisted);
    expect(sent[1]).toEqual([32, 3, 10, 21, 30, 1, 12, 23]);
    expect(delay("deinterleave", sent).slice(1)).toEqual(twisted.slice(0, 2));
  });

  it.each([
    [3, 6],
    [6, 12],
    [9, 18],
    [12, 24],
  ])("have table I's minimum span for %s columns", (columns, span) => {
    const [order] = twist(8100, columns, "interleave", [upTo(8100 * columns)]);
    const spanAt = (apart) =>
      order
        .slice(apart)
        .reduce((least, cell, i) => Math.min(least, apart + Math.abs(cell - order[i])), Infinity);
    expect(Math.min(...upTo(span).map((i) => spanAt(i + 1)))).toBe(span);
  });

  it("delay every cell alike through the convolutional pair", () => {
    const { names, sink } = collector();
    const back = new ConvolutionalTimeInterleaver(permanent, 5, "deinterleave", sink, 2);
    new ConvolutionalTimeInterleaver(permanent, 5, "interleave", (...run) => back.push(...run), 2).push(
      ...named(upTo(70)),
    );
    expect([back.memoryCells, names.slice(20)]).toEqual([10, upTo(50)]);
  });
});
