import type { ContinuityStatus } from "./continuity.js";
import { isScrambled, payloadOf, startsUnit } from "./packet.js";

/** How the length of a payload unit is read from its header. */
export interface UnitFormat {
  /** The number of bytes that `length` needs. */
  headerBytes: number;
  length(header: Uint8Array): number;
  maxBytes: number;
}

const STUFFING = 0xff;

export const SECTIONS: UnitFormat = {
  headerBytes: 3,
  length: (header) => 3 + (((header[1] & 0x0f) << 8) | header[2]),
  maxBytes: 4098,
};

/** Reassembles one PID's units that start at a pointer field: sections, or T2-MI packets. */
export class UnitAssembler {
  private readonly unit: Uint8Array;
  private filled = 0;

  /** A unit is valid only during `deliver`. */
  constructor(
    private readonly format: UnitFormat,
    private readonly deliver: (unit: Uint8Array) => void,
  ) {
    this.unit = new Uint8Array(format.maxBytes);
  }

  push(packets: Uint8Array, at: number, continuity: ContinuityStatus): void {
    if (continuity === "duplicate" || continuity === "surplus") return;
    if (continuity !== "next" || isScrambled(packets, at)) this.filled = 0;
    if (continuity === "damaged" || isScrambled(packets, at)) return;
    const payload = payloadOf(packets, at);
    if (payload.length === 0) return;
    if (!startsUnit(packets, at)) {
      if (this.filled > 0) this.append(payload);
      return;
    }
    const start = 1 + payload[0];
    if (this.filled > 0) this.append(payload.subarray(1, start));
    this.filled = 0;
    for (let next = start; next < payload.length && payload[next] !== STUFFING;) {
      next += this.append(payload.subarray(next));
    }
  }

  /** Appends bytes up to the unit's end, and delivers it if complete. Returns how many bytes it used. */
  private append(bytes: Uint8Array): number {
    const { format, unit } = this;
    let used = this.fillTo(format.headerBytes, bytes);
    if (this.filled < format.headerBytes) return used;
    const length = format.length(unit);
    used += this.fillTo(length, bytes.subarray(used));
    if (this.filled < length) return used;
    this.filled = 0;
    this.deliver(unit.subarray(0, length));
    return used;
  }

  private fillTo(length: number, bytes: Uint8Array): number {
    const count = Math.min(length - this.filled, bytes.length);
    if (count <= 0) return 0;
    this.unit.set(count === bytes.length ? bytes : bytes.subarray(0, count), this.filled);
    this.filled += count;
    return count;
  }
}
