// The FEC of L1-Basic and L1-Detail (A/322, clause 6.5): short LDPC codes, shortened, punctured and repeated to fit.
import { repeat } from "../../../../common/bits/fields.js";
import { concatenate, readBit, toBits, toBytes } from "../../../../common/bits/packing.js";
import { memoise } from "../../../../common/memoise.js";
import type { ShapedDemapper } from "../../../dsp/mapping/shaped-demapper.js";
import { cellsFrom, type WeightedCells } from "../../../kernels/weighted-cells.js";
import { clamp, range } from "../../../../common/maths.js";
import type { FrameCode } from "../../../fec/frames/frame-code.js";
import { encodeInGroups } from "../../../fec/ldpc/encoder.js";
import { CERTAIN_ZERO } from "../../../fec/ldpc/decoder.js";
import { Arena } from "../../../kernels/arena.js";
import { cacheTables } from "../../../kernels/table-cache.js";
import { frameCodeOf, scramblerSequence } from "../decoding/codes.js";
import { demapperOf, GROUP } from "../decoding/mapping.js";
import {
  BASIC_PUNCTURING,
  DETAIL_PUNCTURING,
  MAPPINGS,
  ORDERS,
  type GroupOrders,
  SEGMENT_BYTES,
} from "../tables/l1-modes.js";
import { BASIC_BYTES } from "./l1-syntax.js";
import { LDPC_LLR_LIMIT } from "../../../kernels/llr.js";

const BCH_BITS = 168;
const CACHED_DETAIL_CODES = 4;

interface Protection {
  mode: number;
  orders: GroupOrders;
  puncturing: { each: number; more: number };
  /** The number of parity bits that are repeated, given the length of the outer codeword. */
  repeats: (outerBits: number) => number;
  segments: number;
  /** The bytes in one segment. */
  bytes: number;
}

const bitsOfGroups = (groups: number[]): number[] =>
  groups.flatMap((group) => range(GROUP * group, GROUP * (group + 1) - 1));

/** The bits of a codeword that are sent, in order: those of the outer code, the repeated parity, and the parity. */
function sentBits({ orders, puncturing, repeats, bytes }: Protection, cellBits: number): number[] {
  const message = bitsOfGroups(orders.padded);
  const parity = bitsOfGroups(orders.sent);
  const outerBits = 8 * bytes + BCH_BITS;
  const punctured = Math.floor(puncturing.each * (message.length - outerBits)) + puncturing.more;
  const kept = cellBits * Math.ceil((outerBits + parity.length - punctured) / cellBits) - outerBits;
  const repeated = range(0, repeats(outerBits) - 1).map((i) => parity[i % parity.length]);
  return [...message.slice(-outerBits).sort((a, b) => a - b), ...repeated, ...parity.slice(0, kept)];
}

class L1Code {
  readonly cells: number;
  private readonly code: FrameCode;
  private readonly demapper: ShapedDemapper;
  /** The positions in an LDPC codeword of the outer codeword's bits, and of the bits that are mapped to cells. */
  private readonly outerPlaces: number[];
  private readonly mapped: number[];
  private readonly scrambler: Uint8Array;

  constructor(private readonly protection: Protection) {
    const { bits, rate, snrDb } = MAPPINGS[protection.mode - 1];
    const sent = sentBits(protection, bits);
    const rows = sent.length / bits;
    this.cells = protection.segments * rows;
    this.code = frameCodeOf("short", protection.orders.padded.length / 3, "bch");
    this.demapper = demapperOf(bits, rate, snrDb);
    this.outerPlaces = sent.slice(0, 8 * protection.bytes + BCH_BITS);
    // Each bit of a cell has a column. Above QPSK, a cell's bits are also rotated by its number.
    this.mapped = sent.map((_, i) => {
      const row = Math.floor(i / bits);
      return sent[((i + (bits > 2 ? row : 0)) % bits) * rows + row];
    });
    this.scrambler = scramblerSequence(protection.bytes);
  }

  /** Takes bits, one to a byte, and returns the cells. */
  encode(bits: Uint8Array): Float32Array {
    const { segments, bytes } = this.protection;
    const message = toBytes(bits);
    const cells = new Float32Array(2 * this.cells);
    for (let i = 0; i < segments; i++) {
      const segment = message.subarray(i * bytes, (i + 1) * bytes);
      const codeword = Arena.scoped((arena) => this.codewordOf(arena, segment));
      const sent = this.mapped.map((place) => codeword[place]);
      this.demapper.constellation.mapBits(sent, cells.subarray((i * cells.length) / segments));
    }
    return cells;
  }

  /** Returns the decoded bits, right or not. The caller checks their CRC. */
  decode(cells: WeightedCells): Uint8Array {
    const { segments } = this.protection;
    const inputs = repeat(segments, (i) => cellsFrom(cells, (i * this.cells) / segments));
    const decoded = inputs.map((input) => Arena.scoped((arena) => this.decodeSegment(arena, input)));
    return toBits(concatenate(decoded));
  }

  private codewordOf(arena: Arena, message: Uint8Array): Uint8Array {
    const { ldpc, outer } = this.code;
    const outerWord = arena.array(Uint8Array, this.outerPlaces.length / 8);
    outerWord.set(this.scrambler.map((byte, i) => byte ^ (message.at(i) ?? 0)));
    outer.encode(outerWord);
    const codeword = new Uint8Array(ldpc.length);
    this.outerPlaces.forEach((place, i) => (codeword[place] = readBit(outerWord, i)));
    encodeInGroups(ldpc, codeword);
    return codeword;
  }

  private decodeSegment(arena: Arena, cells: WeightedCells): Uint8Array {
    const { ldpc, outer, decoder } = this.code;
    const information = arena.array(Uint8Array, ldpc.informationBits / 8);
    const llrs = this.llrsOf(arena, cells);
    const { unsatisfiedChecks } = decoder.decode(llrs, information, { inGroups: true });
    const outerBits = Uint8Array.from(this.outerPlaces, (place) => readBit(information, place));
    const outerWord = arena.copy(Uint8Array, toBytes(outerBits));
    outer.decode(outerWord, unsatisfiedChecks);
    return this.scrambler.map((byte, i) => byte ^ outerWord[i]);
  }

  /** A codeword's LLRs: padding is a certain zero, punctured bits are erased, and repeated bits are summed. */
  private llrsOf(arena: Arena, cells: WeightedCells): Int8Array {
    const { demapper, mapped, code } = this;
    const count = this.cells / this.protection.segments;
    const byCell = arena.array(Int8Array, demapper.cellBytes * count);
    demapper.demap(cells, count, byCell);
    const { length, informationBits } = code.ldpc;
    const llrs = arena.array(Int8Array, length).fill(CERTAIN_ZERO, 0, informationBits);
    for (const place of this.outerPlaces) llrs[place] = 0;
    mapped.forEach((place, i) => {
      llrs[place] = clamp(llrs[place] + byCell[demapper.placeOf(i)], -LDPC_LLR_LIMIT, LDPC_LLR_LIMIT);
    });
    return llrs;
  }
}

export const basicCode = memoise(
  (mode: number) =>
    new L1Code({
      mode,
      orders: ORDERS[0],
      puncturing: BASIC_PUNCTURING[mode - 1],
      repeats: () => (mode === 1 ? 3672 : 0),
      segments: 1,
      bytes: BASIC_BYTES,
    }),
);

/** The code of L1-Detail. Its size seldom changes, so only the last few are cached. */
export const detailCode = cacheTables(CACHED_DETAIL_CODES, (_, mode: number, bytes: number) => {
  const segments = Math.ceil(bytes / SEGMENT_BYTES[mode - 1]);
  return new L1Code({
    mode,
    orders: ORDERS[mode],
    puncturing: DETAIL_PUNCTURING[mode - 1],
    repeats: (outerBits) => (mode === 1 ? 2 * Math.floor((61 * outerBits) / 16) - 508 : 0),
    segments,
    bytes: Math.ceil(bytes / segments),
  });
});

/** L1-Detail's block interleaver, with a column for each preamble symbol: the cell that is sent in each position. */
export function detailOrder(cells: number, symbols: number): Int32Array {
  const rows = Math.floor(cells / symbols);
  return new Int32Array(cells).map((_, i) =>
    i < rows * symbols ? (i % rows) * symbols + Math.floor(i / rows) : i,
  );
}
