// From a transport stream to a PLP's interleaved cells: EN 302 755 clauses 5 and 6.
import { BasebandFramer, type FramerSettings } from "../../../../demux/baseband/framer.js";
import { PACKET_BYTES } from "../../../../demux/ts/packet.js";
import { CELL_BYTES, SquareQam } from "../../../dsp/mapping/square-qam.js";
import { dvbT2FrameCode } from "../../../fec/frames/dvb-frame-code.js";
import type { FrameCode } from "../../../fec/frames/frame-code.js";
import { BLOCK_COLUMNS, cellOrder, cellShifts, tiBlockSizes } from "../../../fec/time/cell-interleaver.js";
import { codewordPlaces } from "../decoding/bit-interleaver.js";
import { blockCellsOf, rotationRadians } from "../parameters.js";
import type { Plp } from "../signalling/configuration.js";

export interface PlpFeed {
  framing: FramerSettings;
  nextPacket: () => Uint8Array;
  /** The stream's packets per T2 frame, and that frame's length in elementary periods. */
  packetsPerFrame: number;
  frameSamples: number;
}

/** The maximum number of packets that a PLP carries per T2 frame. */
export function capacityOf(plp: Plp, framing: FramerSettings): number {
  const bits =
    plp.maxBlocks * BasebandFramer.capacityBits(framing, dvbT2FrameCode(plp.size, plp.rate).frameBytes);
  return bits / (8 * PACKET_BYTES * plp.span * plp.frameInterval);
}

export class PlpEncoder {
  private readonly code: FrameCode;
  private readonly framer: BasebandFramer;
  private readonly points: Float32Array;
  private readonly blockCells: number;
  private interleavingFrames = 0;

  constructor(
    readonly plp: Plp,
    private readonly feed: PlpFeed,
  ) {
    const { framing, frameSamples, packetsPerFrame, nextPacket } = feed;
    this.code = dvbT2FrameCode(plp.size, plp.rate);
    this.blockCells = blockCellsOf(plp);
    const samplesPerBit = frameSamples / (8 * PACKET_BYTES * packetsPerFrame);
    this.framer = new BasebandFramer(framing, samplesPerBit, nextPacket);
    const cos = Math.cos(rotationRadians(plp));
    const sin = Math.sin(rotationRadians(plp));
    const { points } = new SquareQam(plp.bits).constellation;
    this.points = Float32Array.from(
      points,
      (part, i) => part * cos + (i % 2 === 0 ? -points[i + 1] : points[i - 1]) * sin,
    );
  }

  /** Returns the cells of the next interleaving frame, which is divided into TI-blocks (clause 6.5.2). */
  next(): Float32Array {
    const { blockCells, plp } = this;
    const frames = this.collect();
    const cells = new Float32Array(2 * frames.length * blockCells);
    let first = 0;
    for (const depth of tiBlockSizes(frames.length, plp.tiBlocks || frames.length)) {
      const tiBlock = cells.subarray(2 * first * blockCells);
      for (let number = 0; number < depth; number++)
        this.interleave(this.labelsOf(frames[first + number]), number, depth, tiBlock);
      first += depth;
    }
    return cells;
  }

  /** One interleaving frame's baseband frames. With null-packet deletion (clause 5.1.5) their number varies. */
  private collect(): Uint8Array[] {
    const { plp, feed, framer } = this;
    const frameCount = ++this.interleavingFrames * plp.span * plp.frameInterval;
    const arrived = feed.framing.deleteNullPackets ? Math.floor(frameCount * feed.packetsPerFrame) : Infinity;
    const frames = [];
    while (frames.length < plp.maxBlocks && framer.hasMore(arrived))
      frames.push(framer.next(this.code.frameBytes, arrived));
    return frames;
  }

  /** FEC encoding, bit interleaving and demultiplexing (clauses 6.1 and 6.2.1). */
  private labelsOf(frame: Uint8Array): Uint8Array {
    const { size, rate, bits } = this.plp;
    const codeword = this.code.encode(frame);
    const places = codewordPlaces(size, rate, bits);
    const labels = new Uint8Array(this.blockCells);
    for (let i = 0; i < codeword.length; i++)
      labels[(places[i] / CELL_BYTES) | 0] |= codeword[i] << (bits - 1 - (places[i] % CELL_BYTES));
    return labels;
  }

  /** The cyclic Q delay, the cell interleaver and the time interleaver (clauses 6.3, 6.4 and 6.5.3). */
  private interleave(labels: Uint8Array, number: number, depth: number, cells: Float32Array): void {
    const { blockCells, points, plp } = this;
    const order = cellOrder(blockCells);
    const shift = cellShifts(blockCells)[number];
    const rows = blockCells / BLOCK_COLUMNS;
    for (let q = 0; q < blockCells; q++) {
      const place = (order[q] + shift) % blockCells;
      const at =
        plp.tiBlocks > 0
          ? BLOCK_COLUMNS * ((place % rows) * depth + number) + Math.floor(place / rows)
          : place;
      cells[2 * at] = points[2 * labels[q]];
      cells[2 * at + 1] = points[2 * labels[plp.rotated ? (q + blockCells - 1) % blockCells : q] + 1];
    }
  }
}
