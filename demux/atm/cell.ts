// The ATM cell at the user's interface (ITU-T I.361 and I.432).
import { createCrc } from "../../common/bits/crc.js";
import { readUint32, uint32Bytes } from "../../common/bits/packing.js";

export const CELL_BYTES = 53;
export const CELL_HEADER_BYTES = 5;
export const CELL_PAYLOAD_BYTES = 48;
const HEC_COSET = 0x55;
const hec = createCrc(8, 0x07, 0);

export interface CellHeader {
  /** The VPI above the VCI's sixteen bits. Zero is an idle cell. */
  circuit: number;
  /** DVB-RCS tells these by the GFC and the payload type (EN 301 790, clauses 9.4.6.3 and 8.1.1). */
  isEncrypted: boolean;
  isControl: boolean;
  /** It ends a packet of AAL5. */
  isLast: boolean;
}

/** Undefined if its check fails. */
export function parseCellHeader(cell: Uint8Array): CellHeader | undefined {
  if ((hec(cell, 0, 4) ^ HEC_COSET) !== cell[4]) return undefined;
  return {
    circuit: (readUint32(cell, 0) >>> 4) & 0xffffff,
    isEncrypted: (cell[0] & 0x20) !== 0,
    isControl: (cell[3] & 0x08) !== 0,
    isLast: (cell[3] & 0x02) !== 0,
  };
}

export function buildCell(circuit: number, isLast: boolean, payload: Uint8Array): Uint8Array {
  const cell = new Uint8Array(CELL_BYTES);
  cell.set(uint32Bytes((circuit << 4) | (isLast ? 0x02 : 0)));
  cell[4] = hec(cell, 0, 4) ^ HEC_COSET;
  cell.set(payload, CELL_HEADER_BYTES);
  return cell;
}

/** Such as "1/32". */
export function circuitText(circuit: number): string {
  return `${circuit >> 16}/${circuit & 0xffff}`;
}
