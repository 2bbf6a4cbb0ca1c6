// The datagrams of ATSC 3.0's low-level signalling, LLS (A/331 clauses 6.1, 6.2 and 6.7).
import { gzipSync } from "node:zlib";
import { concatenate } from "../../common/bits/packing.js";
import { Reader, unlessMalformed } from "../../common/bits/reader.js";
import { buildUdp } from "../ip/datagram.js";

export const LLS_ADDRESS = "224.0.23.60";
const LLS_PORT = 4937;
export const LLS_DESTINATION = `${LLS_ADDRESS}:${LLS_PORT}`;
export const LLS_TABLE = { serviceList: 0x01, alerts: 0x04, signed: 0xfe };

export interface LlsTable {
  id: number;
  /** The group of broadcasters, of those that share the channel, that sent it. */
  group: number;
  bytes: Uint8Array;
}

/** The table in a datagram, or those of a SignedMultiTable. The signature is not checked. */
export function llsTables(payload: Uint8Array): LlsTable[] {
  const tables = unlessMalformed(() => {
    const reader = new Reader(payload);
    const id = reader.bits(8);
    const group = reader.bits(8);
    reader.skip(16);
    if (id !== LLS_TABLE.signed) return [{ id, group, bytes: reader.bytes() }];
    return reader.list(
      () => ({ id: reader.bits(8), group, bytes: reader.skip(8).counted(16) }),
      reader.bits(8),
    );
  });
  return tables ?? [];
}

/** The IP packet of one table, for a test signal. */
export function buildLls(source: number[], id: number, xml: string): Uint8Array {
  const payload = concatenate([Uint8Array.of(id, 0, 0, 0), gzipSync(xml)]);
  return buildUdp(source, LLS_ADDRESS.split(".").map(Number), LLS_PORT, payload);
}
