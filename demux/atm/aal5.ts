// IP over AAL5 (ITU-T I.363.5 and RFC 2684).
import { crc32 } from "../../common/bits/crc.js";
import {
  concatenate,
  readUint16,
  readUint32,
  sameBytes,
  uint16Bytes,
  uint32Bytes,
} from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import { ipPacketOfType, IPV4, IPV6, wholeIpPacket } from "../ip/datagram.js";
import { LruTable } from "../../common/lru-table.js";
import { buildCell, CELL_BYTES, CELL_HEADER_BYTES, CELL_PAYLOAD_BYTES, parseCellHeader } from "./cell.js";

const TRAILER_BYTES = 8;
const CRC_BYTES = 4;
const LLC_SNAP = Uint8Array.of(0xaa, 0xaa, 0x03, 0, 0, 0);
const cellsFor = (length: number): number => Math.ceil((length + TRAILER_BYTES) / CELL_PAYLOAD_BYTES);
const MAX_CELLS = cellsFor(0xffff);
const MAX_CIRCUITS = 4096;
const MAX_HELD_CELLS = 1 << 17;
/** Added to the key of control cells, which share their circuit's VPI/VCI but are reassembled separately. */
const CONTROL = 1 << 24;

const crcOf = (unit: Uint8Array): number => ~crc32(unit, 0, unit.length - CRC_BYTES) >>> 0;
const emptyCircuits = (): LruTable<number, Uint8Array[]> => new LruTable(MAX_CIRCUITS, () => []);

/** Segments one IP packet into the cells of an AAL5 PDU with an LLC/SNAP header. */
export function cellsOf(circuit: number, packet: Uint8Array): Uint8Array[] {
  const payload = concatenate([
    LLC_SNAP,
    Uint8Array.from(uint16Bytes(packet[0] >> 4 === 4 ? IPV4 : IPV6)),
    packet,
  ]);
  const count = cellsFor(payload.length);
  const unit = new Uint8Array(count * CELL_PAYLOAD_BYTES);
  unit.set(payload);
  unit.set(uint16Bytes(payload.length), unit.length - CRC_BYTES - 2);
  unit.set(uint32Bytes(crcOf(unit)), unit.length - CRC_BYTES);
  return Array.from({ length: count }, (_, i) =>
    buildCell(circuit, i === count - 1, unit.subarray(i * CELL_PAYLOAD_BYTES, (i + 1) * CELL_PAYLOAD_BYTES)),
  );
}

/** Checks a PDU. It is measured back from its last cell, so it survives the loss of the previous PDU's last cell. */
function payloadOf(parts: Uint8Array[]): Uint8Array | undefined {
  const length = readUint16(parts[parts.length - 1], CELL_PAYLOAD_BYTES - CRC_BYTES - 2);
  if (length === 0 || cellsFor(length) > parts.length) return undefined;
  const unit = concatenate(parts.slice(-cellsFor(length)));
  return crcOf(unit) === readUint32(unit, unit.length - CRC_BYTES) ? unit.subarray(0, length) : undefined;
}

function packetIn(payload: Uint8Array): Uint8Array | undefined {
  if (!sameBytes(payload.subarray(0, LLC_SNAP.length), LLC_SNAP)) return wholeIpPacket(payload);
  return ipPacketOfType(readUint16(payload, LLC_SNAP.length), payload.subarray(LLC_SNAP.length + 2));
}

/** Reassembles the IP packets of every virtual circuit from ATM cells. */
export class Aal5Reassembler {
  private circuits = emptyCircuits();
  private heldCells = 0;

  constructor(private readonly counters: Counters) {}

  push(cells: Uint8Array): Uint8Array[] {
    const packets: Uint8Array[] = [];
    for (let at = 0; at + CELL_BYTES <= cells.length; at += CELL_BYTES) {
      const packet = this.onCell(cells.subarray(at, at + CELL_BYTES));
      if (packet) packets.push(packet);
    }
    return packets;
  }

  private onCell(cell: Uint8Array): Uint8Array | undefined {
    const { counters } = this;
    const header = parseCellHeader(cell);
    counters.add("atmCells");
    if (!header || header.isEncrypted) counters.add(header ? "atmEncryptedCells" : "atmHeaderErrors");
    if (!header || header.isEncrypted || header.circuit === 0) return undefined;
    const parts = this.store(
      header.circuit + (header.isControl ? CONTROL : 0),
      cell.subarray(CELL_HEADER_BYTES),
    );
    if (!header.isLast) return undefined;
    this.heldCells -= parts.length;
    const payload = payloadOf(parts.splice(0));
    const packet = payload && !header.isControl ? packetIn(payload) : undefined;
    if (!payload) counters.add("aal5CrcErrors");
    else if (!packet) counters.add(header.isControl ? "aal5ControlMessages" : "aal5OtherPdus");
    return packet;
  }

  private store(key: number, part: Uint8Array): Uint8Array[] {
    if (this.heldCells++ >= MAX_HELD_CELLS) {
      this.circuits = emptyCircuits();
      this.heldCells = 1;
    }
    const parts = this.circuits.touch(key);
    if (parts.push(part) > MAX_CELLS) parts.shift();
    return parts;
  }
}
