// Finds the XFECFrames in a data slice: from L1 in type 1 (EN 302 769 clause 7.1), by headers in type 2 (clause 7.2).
import { type CellSink, copyCells, newCells, type WeightedCells } from "../../../kernels/weighted-cells.js";
import { modulo } from "../../../../common/maths.js";
import type { BlockQueue } from "../../../families/coded-modulation/block-queue.js";
import type { Arena } from "../../../kernels/arena.js";
import { blockCellsOf, type CodingFields, codingOf } from "../parameters.js";
import { cellsAfter, type FrameHeader, headerOf } from "../signalling/frame-header.js";
import { headerCellsOf, HeaderReader } from "../signalling/header.js";
import type { SliceFields } from "../signalling/l1-syntax.js";
import type { PlpBlock } from "./block-decoder.js";

/** A header that is due is accepted if its two branches agree on this many of their 32 bits. */
const MIN_EXPECTED = 22;
/** A search tries every cell, so it needs closer agreement. */
const MIN_FOUND = 30;

export interface Framing {
  /** Starts a C2 frame. `fields` is undefined if its signalling was unreadable. */
  begin(fields: SliceFields | undefined): void;
  push: CellSink;
}

/** The block queue of each decoded PLP, by its ID. */
export type PlpQueues = Map<number, BlockQueue<PlpBlock>>;

function blockOf(fields: CodingFields | undefined): PlpBlock | undefined {
  const coding = fields && codingOf(fields);
  return coding && { ...coding, cells: blockCellsOf(coding) };
}

/** A slice of type 1 has one PLP, whose blocks run on from frame to frame. */
class Type1Framing implements Framing {
  private block?: PlpBlock;
  private queue?: BlockQueue<PlpBlock>;
  private early = 0;

  constructor(private readonly queues: PlpQueues) {}

  begin(fields: SliceFields | undefined): void {
    const plp = fields?.plps.at(0);
    if (!plp?.placing) return;
    const block = blockOf(plp.placing);
    const queue = this.queues.get(plp.id);
    const isInStep =
      this.block && modulo(plp.placing.start - this.early - (queue?.wanted ?? 0), this.block.cells) === 0;
    this.block = block;
    this.queue = queue;
    if (isInStep) return;
    queue?.noteGap();
    this.early = plp.placing.start;
  }

  push(cells: WeightedCells, from: number, count: number): void {
    const dropped = Math.min(count, this.early);
    const { block } = this;
    this.early -= dropped;
    if (block) this.queue?.push(cells, from + dropped, count - dropped, () => block);
  }
}

/** A slice of type 2 is a sequence of packets, each a header and one or two XFECFrames of one PLP. */
class Type2Framing implements Framing {
  private readonly reader: HeaderReader;
  private readonly size: number;
  private readonly header: WeightedCells;
  private filled = 0;
  private isInStep = false;
  /** The packet that the last header announced. `left` of its cells are still to come. */
  private packet?: { block?: PlpBlock; queue?: BlockQueue<PlpBlock> };
  private left = 0;

  constructor(
    arena: Arena,
    private readonly fields: SliceFields,
    private readonly queues: PlpQueues,
    private readonly word: number,
  ) {
    this.reader = new HeaderReader(fields.fecHeaderType === 1);
    this.size = headerCellsOf(fields.fecHeaderType === 1);
    this.header = newCells(arena, this.size);
  }

  begin(): void {
    // The packets of a type 2 slice are not aligned to the C2 frames.
  }

  push(cells: WeightedCells, from: number, count: number): void {
    for (const end = from + count; from < end;) {
      const taken = Math.min(this.left || this.size - this.filled, end - from);
      if (this.left > 0) this.takeFrames(cells, from, taken);
      else this.takeHeader(cells, from, taken);
      from += taken;
    }
  }

  private takeFrames(cells: WeightedCells, from: number, count: number): void {
    const { block, queue } = this.packet ?? {};
    if (block) queue?.push(cells, from, count, () => block);
    this.left -= count;
  }

  private takeHeader(cells: WeightedCells, from: number, count: number): void {
    copyCells(cells, count, this.header, from, this.filled);
    this.filled += count;
    if (this.filled < this.size) return;
    const header = this.readHeader();
    if (!header && this.isInStep) for (const { id } of this.fields.plps) this.queues.get(id)?.noteGap();
    this.isInStep = header !== undefined;
    this.filled = header ? 0 : this.size - 1;
    if (!header) return copyCells(this.header, this.filled, this.header, 1);
    this.packet = { block: blockOf(header), queue: this.queues.get(header.plpId) };
    this.left = cellsAfter(header);
  }

  private readHeader(): FrameHeader | undefined {
    const { reader, word } = this;
    if (reader.demap(this.header).agreementBy(word) < (this.isInStep ? MIN_EXPECTED : MIN_FOUND))
      return undefined;
    const header = headerOf(reader.decode(word));
    return header.mod === 0 || this.fields.plps.some(({ id }) => id === header.plpId) ? header : undefined;
  }
}

/** `word` is the index of the scrambling word that the preamble's header used. */
export function createFraming(arena: Arena, fields: SliceFields, queues: PlpQueues, word: number): Framing {
  return fields.type === 0 ? new Type1Framing(queues) : new Type2Framing(arena, fields, queues, word);
}
