import assert from "node:assert/strict";
import { concatenate } from "../../common/bits/packing.js";
import { NULL_PID, PACKET_BYTES, SYNC_BYTE, UNIT_START } from "./packet.js";

const PAYLOAD_BYTES = PACKET_BYTES - 4;

/** A payload that does not fill the packet is padded by an adaptation field. */
function buildPacket(pid: number, flags: number, continuity: number, payload: Uint8Array): Uint8Array {
  const packet = new Uint8Array(PACKET_BYTES).fill(0xff);
  const spare = PAYLOAD_BYTES - payload.length;
  const contents = (spare > 0 ? 0x20 : 0) | (payload.length > 0 ? 0x10 : 0);
  packet.set([SYNC_BYTE, flags | (pid >> 8), pid & 0xff, contents | continuity, spare - 1, 0]);
  packet.set(payload, 4 + spare);
  return packet;
}

/** A packet with no payload. `field` is the adaptation field from its flags on. */
export function adaptationPacket(pid: number, continuity: number, field: Uint8Array): Uint8Array {
  const packet = buildPacket(pid, 0, continuity, new Uint8Array(0));
  packet.set(field, 5);
  return packet;
}

/** Puts sections or PES packets on one PID. */
export class Packetiser {
  private continuity = 0;

  constructor(readonly pid: number) {
    assert(pid >= 0 && pid <= NULL_PID, "A PID must fit 13 bits");
  }

  section(section: Uint8Array): Uint8Array[] {
    const size = PAYLOAD_BYTES * Math.ceil((1 + section.length) / PAYLOAD_BYTES);
    const stuffing = new Uint8Array(size - 1 - section.length).fill(0xff);
    return this.unit(concatenate([Uint8Array.of(0), section, stuffing]));
  }

  unit(bytes: Uint8Array): Uint8Array[] {
    const packets: Uint8Array[] = [];
    for (let at = 0; at < bytes.length; at += PAYLOAD_BYTES) {
      const payload = bytes.subarray(at, at + PAYLOAD_BYTES);
      packets.push(buildPacket(this.pid, at === 0 ? UNIT_START : 0, this.continuity, payload));
      this.continuity = (this.continuity + 1) & 15;
    }
    return packets;
  }
}
