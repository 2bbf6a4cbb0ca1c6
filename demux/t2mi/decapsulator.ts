// The DVB-T2 modulator interface (ETSI TS 102 773).
import { crc32 } from "../../common/bits/crc.js";
import { readUint16 } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import type { BasebandFrame } from "../payload.js";
import type { ContinuityStatus } from "../ts/continuity.js";
import { UnitAssembler, type UnitFormat } from "../ts/unit-assembler.js";

const HEADER_BYTES = 6;
const CRC_BYTES = 4;
const BASEBAND_FRAME = 0x00;
/** The frame index, the PLP id and a byte of flags come before the BBFRAME. */
const FRAME_PREFIX_BYTES = 3;

const PACKETS: UnitFormat = {
  headerBytes: HEADER_BYTES,
  length: (header) => HEADER_BYTES + Math.ceil(readUint16(header, 4) / 8) + CRC_BYTES,
  maxBytes: HEADER_BYTES + 0x2000 + CRC_BYTES,
};

/** Extracts the baseband frames of every PLP from the T2-MI packets on one PID. */
export class T2miDecapsulator {
  /** Whether any T2-MI packet has passed its CRC. */
  found = false;
  private readonly assembler = new UnitAssembler(PACKETS, (packet) => this.onPacket(packet));
  private nextCount?: number;
  private afterGap = true;

  constructor(
    private readonly counters: Counters,
    private readonly deliver: (frame: BasebandFrame) => void,
  ) {}

  push(packets: Uint8Array, at: number, continuity: ContinuityStatus): void {
    this.assembler.push(packets, at, continuity);
  }

  private onPacket(packet: Uint8Array): void {
    if (crc32(packet) !== 0) {
      if (this.found) this.counters.add("t2miCrcErrors");
      return;
    }
    const [type, count] = packet;
    this.found = true;
    this.afterGap ||= count !== this.nextCount;
    this.nextCount = (count + 1) & 0xff;
    if (type !== BASEBAND_FRAME) return;
    const frame = packet.slice(HEADER_BYTES + FRAME_PREFIX_BYTES, -CRC_BYTES);
    this.deliver({ type: "baseband", frame, stream: packet[HEADER_BYTES + 1], afterGap: this.afterGap });
    this.afterGap = false;
  }
}
