import type { PidReader } from "./link-contract.js";
import { ContinuityChecker } from "./ts/continuity.js";
import { PACKET_BYTES, pidOf } from "./ts/packet.js";

/** Offers one PID to several link layers, until a CRC shows which of them it carries. */
export class PidUnwrapper {
  private readonly continuity = new ContinuityChecker();
  private identified?: PidReader;

  constructor(
    private readonly pid: number,
    private readonly readers: PidReader[],
  ) {}

  get found(): boolean {
    return this.identified !== undefined;
  }

  push(packets: Uint8Array): void {
    for (let at = 0; at < packets.length; at += PACKET_BYTES) {
      if (pidOf(packets, at) !== this.pid) continue;
      const succession = this.continuity.check(packets, at);
      for (const reader of this.readers) {
        if (this.identified && this.identified !== reader) continue;
        reader.push(packets, at, succession);
        if (reader.found) this.identified = reader;
      }
    }
  }
}
