import type { Succession } from "./continuity.js";
import { isScrambled, payloadOf, startsUnit } from "./packet.js";

/** How units tell their own length. */
export interface UnitFormat {
  /** The bytes from which `length` can tell. */
  headerBytes: number;
  length(header: Uint8Array): number;
  longest: number;
}

const STUFFING = 0xff;

export const SECTIONS: UnitFormat = {
  headerBytes: 3,
  length: (header) => 3 + (((header[1] & 0x0f) << 8) | header[2]),
  longest: 4098,
};

/** Gathers the units of one PID that are found by a pointer field: sections, or T2-MI packets. */
export class UnitAssembler {
  private readonly unit: Uint8Array;
  private filled = 0;

  /** A unit is valid only during `deliver`. */
  constructor(
    private readonly format: UnitFormat,
    private readonly deliver: (unit: Uint8Array) => void,
  ) {
    this.unit = new Uint8Array(format.longest);
  }

  push(packets: Uint8Array, at: number, succession: Succession): void {
    if (succession === "duplicate" || succession === "surplus") return;
    if (succession !== "next" || isScrambled(packets, at)) this.filled = 0;
    if (succession === "damaged" || isScrambled(packets, at)) return;
    const payload = payloadOf(packets, at);
    if (payload.length === 0) return;
    if (!startsUnit(packets, at)) {
      if (this.filled > 0) this.take(payload);
      return;
    }
    const start = 1 + payload[0];
    if (this.filled > 0) this.take(payload.subarray(1, start));
    this.filled = 0;
    for (let next = start; next < payload.length && payload[next] !== STUFFING;) {
      next += this.take(payload.subarray(next));
    }
  }

  /** Adds bytes to the unit, up to its end. Returns how many it took. */
  private take(bytes: Uint8Array): number {
    const { format, unit } = this;
    let taken = this.fillTo(format.headerBytes, bytes);
    if (this.filled < format.headerBytes) return taken;
    const length = format.length(unit);
    taken += this.fillTo(length, bytes.subarray(taken));
    if (this.filled < length) return taken;
    this.filled = 0;
    this.deliver(unit.subarray(0, length));
    return taken;
  }

  private fillTo(length: number, bytes: Uint8Array): number {
    const count = Math.min(length - this.filled, bytes.length);
    if (count <= 0) return 0;
    this.unit.set(count === bytes.length ? bytes : bytes.subarray(0, count), this.filled);
    this.filled += count;
    return count;
  }
}
