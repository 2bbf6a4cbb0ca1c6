// EN 302 755 clause D.2.4: a common PLP carries every stream's EIT as "EIT other".
import { crc32 } from "../../common/bits/crc.js";
import { concatenate, readUint16, readUint32, uint32Bytes } from "../../common/bits/packing.js";
import { PID, TABLE } from "../si/section.js";
import { PACKET_BYTES, payloadOf, pidOf, startsUnit } from "../ts/packet.js";

const STUFFING = 0xff;
const LENGTH_BYTES = 3;
const STREAM_AT = 8;
const LAST_TABLE_AT = 13;
const MIN_SECTION_BYTES = 18;

/** The table id of the "actual" EIT that corresponds to an "other" one (table D.1). */
function actualOf(table: number): number {
  return table === TABLE.eitOther ? TABLE.eit : table >> 4 === 6 ? table - 0x10 : table;
}

/** Rewrites, inside their packets, the EIT sections of the data PLP's own stream from "other" to "actual". */
export class EitRewriter {
  /** The transport_stream_id, above the original_network_id. */
  private identity?: number;
  private parts: Uint8Array[] = [];

  /** Whether a section is unfinished, so that the packets since its start may still be rewritten. */
  get isInSection(): boolean {
    return this.parts.length > 0;
  }

  updateIdentity(packets: Uint8Array): void {
    for (let at = 0; at < packets.length; at += PACKET_BYTES) {
      if (pidOf(packets, at) !== PID.sdt || !startsUnit(packets, at)) continue;
      const payload = payloadOf(packets, at);
      const section = payload.subarray(1 + payload[0]);
      if (section[0] === TABLE.sdt && section.length >= 10)
        this.identity = 0x10000 * readUint16(section, 3) + readUint16(section, 8);
    }
  }

  push(packet: Uint8Array): void {
    if (pidOf(packet) !== PID.eit) return;
    const payload = payloadOf(packet, 0);
    const start = startsUnit(packet, 0) ? 1 + payload[0] : undefined;
    if (this.isInSection) this.extend(start === undefined ? payload : payload.subarray(1, start));
    if (start === undefined) return;
    this.parts = [];
    for (let rest = payload.subarray(start); rest.length > 0 && rest[0] !== STUFFING;)
      rest = this.extend(rest);
  }

  /** Appends bytes to the open section, and returns those that follow its end. */
  private extend(bytes: Uint8Array): Uint8Array {
    this.parts.push(bytes);
    const all = concatenate(this.parts);
    const length = all.length < LENGTH_BYTES ? Infinity : LENGTH_BYTES + (readUint16(all, 1) & 0xfff);
    if (all.length < length) return bytes.subarray(bytes.length);
    this.rewrite(all.subarray(0, length));
    this.parts = [];
    return bytes.subarray(bytes.length - (all.length - length));
  }

  private rewrite(section: Uint8Array): void {
    if (
      section.length < MIN_SECTION_BYTES ||
      readUint32(section, STREAM_AT) !== this.identity ||
      crc32(section) !== 0
    )
      return;
    for (const at of [0, LAST_TABLE_AT]) section[at] = actualOf(section[at]);
    section.set(uint32Bytes(crc32(section.subarray(0, -4))), section.length - 4);
    let at = 0;
    for (const part of this.parts) part.set(section.subarray(at, (at += part.length)));
  }
}
