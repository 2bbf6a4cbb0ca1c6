// The ATM cell at the user-network interface, UNI (ITU-T I.361 and I.432).
import { createCrc } from "../../common/bits/crc.js";
import { readUint32, uint32Bytes } from "../../common/bits/packing.js";

export const CELL_BYTES = 53;
export const CELL_HEADER_BYTES = 5;
export const CELL_PAYLOAD_BYTES = 48;
const HEC_COSET = 0x55;
const hec = createCrc(8, 0x07, 0);

export interface CellHeader {
  /** The VPI, above the VCI's sixteen bits. Zero is an idle cell. */
  circuit: number;
  /** DVB-RCS marks encryption in the GFC field (EN 301 790 clause 9.4.6.3). */
  isEncrypted: boolean;
  /** DVB-RCS marks control cells in the payload type (EN 301 790 clause 8.1.1). */
  isControl: boolean;
  /** Whether the cell ends an AAL5 PDU. */
  isLast: boolean;
}

/** Returns undefined if the header error control (HEC) fails. */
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

/** Formats a circuit as VPI/VCI, such as "1/32". */
export function circuitText(circuit: number): string {
  return `${circuit >> 16}/${circuit & 0xffff}`;
}
