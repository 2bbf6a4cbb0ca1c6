// The next codeword pointers (NCPs), which run down from the top of a symbol: DOCSIS 3.1 PHY clauses 7.5.14 and 8.3.4.
import { crc24 } from "../../../../common/bits/crc.js";
import { readUint16, uint16Bytes, uint32Bytes } from "../../../../common/bits/packing.js";
import type { GridCells } from "../../../dsp/mapping/grid-demapper.js";
import { permanent } from "../../../kernels/arena.js";
import { demapper } from "../decoding/constellations.js";
import { ncpCode } from "./short-code.js";

export const NULL_POINTER = 0x1fff;
export const BLOCK_BITS = 48;
const BLOCK_BYTES = 3;
/** A field has up to eleven pointers, and then the CRC. */
const MAX_BLOCKS = 12;
const ZERO_LOADED = 0x08;
const ODD_PROFILE = 0x04;
const ODD_NCP_PROFILE = 0x02;
const LAST = 0x01;
const UPDATE = 0x4000;

export interface CodewordPointer {
  cell: number;
  /** The profile and its version, as the catalogue numbers them. Undefined where filler starts. */
  slot?: number;
}

export interface NcpField {
  /** The pointers, without the null pointer. */
  pointers: CodewordPointer[];
  /** The number of cells below the field. */
  dataCells: number;
}

/** A block's first bit is the last of its highest cell, so counted from the lowest cell it runs backwards. */
const BACKWARDS = Int32Array.from({ length: BLOCK_BITS }, (_, i) => BLOCK_BITS - 1 - i);

const llrs = permanent.array(Int8Array, BLOCK_BITS + 16);
const field = new Uint8Array(MAX_BLOCKS * BLOCK_BYTES);
const blocks = Array.from({ length: MAX_BLOCKS }, (_, i) =>
  field.subarray(i * BLOCK_BYTES, (i + 1) * BLOCK_BYTES),
);

/** Takes hard decisions on a block's 24 information bits, without LDPC decoding. */
function decide(block: Uint8Array): void {
  let word = 0;
  for (let i = 0; i < 8 * BLOCK_BYTES; i++) word = (word << 1) | (llrs[BLOCK_BITS - 1 - i] >>> 31);
  block[0] = word >> 16;
  block[1] = word >> 8;
  block[2] = word;
}

function parseField(count: number, dataCells: number): NcpField | undefined {
  const pointers: CodewordPointer[] = [];
  for (let index = 0; index < count; index++) {
    const block = blocks[index];
    const cell = readUint16(block, 1) & NULL_POINTER;
    if (cell === NULL_POINTER) continue;
    const slot = block[0] & ZERO_LOADED ? undefined : 2 * (block[0] >> 4) + (block[0] & ODD_PROFILE ? 1 : 0);
    if (cell < (pointers.at(-1)?.cell ?? 0)) return undefined;
    pointers.push({ cell: Math.min(cell, dataCells), slot });
  }
  return { pointers, dataCells };
}

/** Reads the field at the top of `count` cells. Without `correcting`, it skips the FEC and relies on the CRC. */
export function readNcp(
  cells: GridCells,
  count: number,
  loading: Uint8Array,
  correcting: boolean,
): NcpField | undefined {
  for (let index = 0, lowest = count; index < MAX_BLOCKS; index++) {
    const end = lowest;
    for (let bits = 0; bits < BLOCK_BITS; bits += loading[cells.subcarriers[lowest]]) {
      if (--lowest < 0) return undefined;
    }
    demapper.demap(cells, lowest, end, loading, BLOCK_BITS, llrs);
    if (correcting) ncpCode().decode(llrs, 0, BACKWARDS, blocks[index]);
    else decide(blocks[index]);
    if (index === 0 || !(blocks[index - 1][0] & LAST)) continue;
    return crc24(field, 0, (index + 1) * BLOCK_BYTES) === 0 ? parseField(index, lowest) : undefined;
  }
  return undefined;
}

/** The bits of a field as they are mapped, from its lowest cell up. `update` is this symbol's U bit. */
export function buildNcp(pointers: CodewordPointer[], oddNcpProfile: boolean, update: boolean): Uint8Array {
  const bytes = pointers.flatMap(({ cell, slot }, index) => {
    const filler = slot === undefined && cell !== NULL_POINTER ? ZERO_LOADED : 0;
    const profile = slot === undefined ? filler : ((slot >> 1) << 4) | (slot & 1 ? ODD_PROFILE : 0);
    const flags = (oddNcpProfile ? ODD_NCP_PROFILE : 0) | (index === pointers.length - 1 ? LAST : 0);
    return [profile | flags, ...uint16Bytes(cell | (update ? UPDATE : 0))];
  });
  const whole = Uint8Array.of(...bytes, ...uint32Bytes(crc24(Uint8Array.from(bytes))).slice(1));
  const sent = new Uint8Array((pointers.length + 1) * BLOCK_BITS);
  for (let index = 0; index <= pointers.length; index++) {
    const coded = ncpCode().encode(whole.subarray(index * BLOCK_BYTES, (index + 1) * BLOCK_BYTES));
    sent.set(coded, index * BLOCK_BITS);
  }
  return sent.reverse();
}
