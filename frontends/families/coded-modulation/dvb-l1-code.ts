// The FEC of L1 signalling in DVB-T2 (EN 302 755 clause 7.3) and DVB-C2: short frames, shortened and punctured.
import { readBit, unpackBits } from "../../../common/bits/packing.js";
import { CELL_BYTES, SquareQam } from "../../dsp/mapping/square-qam.js";
import type { WeightedCells } from "../../kernels/weighted-cells.js";
import { range } from "../../../common/maths.js";
import { Arena } from "../../kernels/arena.js";
import { LDPC_LLR_UNITS_PER_NAT, LDPC_LLR_LIMIT } from "../../kernels/llr.js";
import { kernels } from "../../kernels/runtime.js";
import { dispersalPrbs } from "../../fec/energy-dispersal.js";
import { encodeAccumulated } from "../../fec/ldpc/encoder.js";
import { interleavedPlaces, usualDemultiplexer } from "./column-twist.js";
import { dvbT2FrameCode } from "../../fec/frames/dvb-frame-code.js";
import { FRAME_BITS, type FrameCode } from "../../fec/frames/frame-code.js";

const GROUP = 360;
/** The LLR of a BPSK cell is four times its real part over its noise power. */
const BPSK_GAIN = 4 * LDPC_LLR_UNITS_PER_NAT;
/** The message bits and the LDPC parity bits of the code of rate 1/2. */
export const POST_MESSAGE_BITS = 7032;
export const POST_PARITY_BITS = 9000;
export const BCH_BITS = 168;

/** The order in which groups of the message are padded, and groups of the parity punctured. */
interface GroupOrders {
  padded: number[];
  punctured: number[];
}

/** DVB-T2's tables 41 and 43, for BPSK and QPSK, 16-QAM, and 64-QAM. */
export const POST_ORDERS = [
  {
    padded: [18, 17, 16, 15, 14, 13, 12, 11, 4, 10, 9, 8, 3, 2, 7, 6, 5, 1, 19, 0],
    punctured: [6, 4, 18, 9, 13, 8, 15, 20, 5, 17, 2, 24, 10, 22, 12, 3, 16, 23, 1, 14, 0, 21, 19, 7, 11],
  },
  {
    padded: [18, 17, 16, 15, 14, 13, 12, 11, 4, 10, 9, 8, 7, 3, 2, 1, 6, 5, 19, 0],
    punctured: [6, 4, 13, 9, 18, 8, 15, 20, 5, 17, 2, 22, 24, 7, 12, 1, 16, 23, 14, 0, 21, 10, 19, 11, 3],
  },
  {
    padded: [18, 17, 16, 4, 15, 14, 13, 12, 3, 11, 10, 9, 2, 8, 7, 1, 6, 5, 19, 0],
    punctured: [6, 15, 13, 10, 3, 17, 21, 8, 5, 19, 2, 23, 16, 24, 7, 18, 1, 12, 20, 0, 4, 14, 9, 11, 22],
  },
];

interface L1Shape {
  rate: "1/4" | "1/2";
  orders: GroupOrders;
  /** The message bits and the cells of one block. */
  messageBits: number;
  cells: number;
  cellBits: number;
  blocks: number;
  scrambled: boolean;
}

/** The bits of a codeword that are sent, in order. */
function sentBits(
  { ldpc, frameBytes }: FrameCode,
  { orders, messageBits, cells, cellBits }: L1Shape,
): number[] {
  const message = 8 * frameBytes;
  const layers = ldpc.layers.length;
  const padded = orders.padded.flatMap((group) =>
    range(GROUP * group, Math.min(message, GROUP * (group + 1)) - 1).reverse(),
  );
  const punctured = orders.punctured.flatMap((group) =>
    range(0, GROUP - 1).map((n) => ldpc.informationBits + group + n * layers),
  );
  const parityBits = cells * cellBits - messageBits - BCH_BITS;
  const kept = [
    ...padded.slice(-messageBits),
    ...range(message, message + BCH_BITS - 1),
    ...punctured.slice(-parityBits),
  ];
  return kept.sort((a, b) => a - b);
}

export class L1Code {
  readonly cells: number;
  private readonly code: FrameCode;
  private readonly sent: number[];
  private readonly places: Int32Array;
  private readonly scrambler: Uint8Array;
  private readonly qam?: SquareQam;

  constructor(private readonly shape: L1Shape) {
    const { rate, cells, cellBits, blocks, scrambled } = shape;
    this.cells = blocks * cells;
    this.code = dvbT2FrameCode("short", rate);
    this.sent = sentBits(this.code, shape);
    this.places = interleavedPlaces(cells * cellBits, cellBits, usualDemultiplexer(cellBits));
    this.scrambler = dispersalPrbs(scrambled ? this.code.frameBytes : 0);
    if (cellBits > 1) this.qam = new SquareQam(cellBits);
  }

  /** Returns the cells. */
  encode(bits: Uint8Array): number[] {
    const { blocks, messageBits, cells, cellBits } = this.shape;
    const points = this.qam?.constellation.points ?? [1, 0, -1, 0];
    return range(0, blocks - 1).flatMap((block) => {
      const codeword = this.codewordOf(bits.subarray(block * messageBits, (block + 1) * messageBits));
      const labels = new Array<number>(cells).fill(0);
      this.places.forEach((place, i) => {
        labels[Math.floor(place / CELL_BYTES)] |=
          codeword[this.sent[i]] << (cellBits - 1 - (place % CELL_BYTES));
      });
      return labels.flatMap((label) => [points[2 * label], points[2 * label + 1]]);
    });
  }

  /** Returns the likeliest bits. Their CRC tells whether they are right. */
  decode({ values, weights }: WeightedCells): Uint8Array {
    const { blocks, messageBits, cells } = this.shape;
    const bits = new Uint8Array(blocks * messageBits);
    for (let block = 0; block < blocks; block++) {
      const own = { values: values.subarray(2 * block * cells), weights: weights.subarray(block * cells) };
      bits.set(
        Arena.scoped((arena) => this.decodeBlock(arena, own)),
        block * messageBits,
      );
    }
    return bits;
  }

  private scrambling(index: number): number {
    return this.shape.scrambled ? readBit(this.scrambler, index) : 0;
  }

  private codewordOf(message: Uint8Array): Uint8Array {
    const { ldpc, outer } = this.code;
    const bits = new Uint8Array(ldpc.length);
    Arena.scoped((arena) => {
      const bytes = arena.array(Uint8Array, ldpc.informationBits / 8);
      for (let i = 0; i < this.shape.messageBits; i++)
        bytes[this.sent[i] >> 3] |= ((message.at(i) ?? 0) ^ this.scrambling(i)) << (7 - (this.sent[i] & 7));
      outer.encode(bytes);
      unpackBits(bytes, bits);
    });
    encodeAccumulated(ldpc, bits);
    return bits;
  }

  private decodeBlock(arena: Arena, cells: WeightedCells): Uint8Array {
    const { ldpc, outer, decoder } = this.code;
    const byCell = arena.array(Int8Array, CELL_BYTES * this.shape.cells);
    const scale = { unitsPerNat: LDPC_LLR_UNITS_PER_NAT, limit: LDPC_LLR_LIMIT };
    const count = this.shape.cells;
    if (this.qam) this.qam.demap(cells, count, scale, byCell);
    else kernels.demapSquare(cells.values, cells.weights, count, 1, 1, 1, BPSK_GAIN, scale.limit, byCell);
    const llrs = arena.array(Int8Array, FRAME_BITS.short).fill(LDPC_LLR_LIMIT, 0, ldpc.informationBits);
    this.places.forEach((place, i) => (llrs[this.sent[i]] = byCell[place]));
    const bytes = arena.array(Uint8Array, ldpc.informationBits / 8);
    outer.decode(bytes, decoder.decode(llrs, bytes).unsatisfiedChecks);
    return new Uint8Array(this.shape.messageBits).map(
      (_, i) => readBit(bytes, this.sent[i]) ^ this.scrambling(i),
    );
  }
}

/** The bits that are sent of a block at rate 1/2, before they are rounded up to whole cells. */
export function minSentBits(messageBits: number, minPunctured = 0): number {
  const punctured = Math.max(minPunctured, Math.floor((6 * (POST_MESSAGE_BITS - messageBits)) / 5));
  return messageBits + BCH_BITS + POST_PARITY_BITS - punctured;
}
