import { ERROR_INDICATOR, PACKET_BYTES, SYNC_BYTE } from "../../demux/ts/packet.js";

/** The packets and counts that an outer decoder gave for some bytes. */
export interface OuterResult {
  packets: Uint8Array;
  counters: Record<string, number>;
  /** At least one codeword decoded, so the bytes are of this code. */
  recognised: boolean;
}

/** Gathers the packets and the Reed-Solomon counts of one lock. */
export class PacketBatch {
  private packets = new Uint8Array(0);
  private filled = 0;
  private counters = newCounters();
  private started = false;

  begin(maxPackets: number): void {
    this.packets = new Uint8Array(maxPackets * PACKET_BYTES);
    this.filled = 0;
    this.counters = newCounters();
  }

  /** Failures before the first success are not counted, because their first bytes came before the signal or the lock. */
  countBlock(bits: number, correctedBits: number | undefined): void {
    const { counters } = this;
    this.started ||= correctedBits !== undefined;
    if (!this.started) return;
    counters.blocks++;
    if (correctedBits === undefined) {
      counters.failedBlocks++;
    } else {
      counters.rsCheckedBits += bits;
      counters.rsCorrectedBits += correctedBits;
    }
  }

  /** `body` is what follows the sync byte. */
  add(body: Uint8Array, intact: boolean): void {
    if (!this.started) return;
    this.packets.set(body, this.filled + 1);
    this.seal(intact);
  }

  /** A whole batch at once: codewords of `length` bytes that each start with a packet, and the bits corrected in each. */
  ofCodewords(codewords: Uint8Array, length: number, corrections: (number | undefined)[]): OuterResult {
    const packets = codewords.slice();
    this.packets = packets;
    this.filled = 0;
    this.counters = newCounters();
    for (let n = 0; n < corrections.length; n++) {
      this.countBlock(8 * length, corrections[n]);
      if (!this.started) continue;
      packets.copyWithin(this.filled, n * length, n * length + PACKET_BYTES);
      this.seal(corrections[n] !== undefined);
    }
    return this.end();
  }

  end(): OuterResult {
    const { counters } = this;
    const recognised = counters.blocks > counters.failedBlocks;
    return { packets: this.packets.subarray(0, this.filled), counters, recognised };
  }

  private seal(intact: boolean): void {
    this.packets[this.filled] = SYNC_BYTE;
    if (!intact) this.packets[this.filled + 1] |= ERROR_INDICATOR;
    this.filled += PACKET_BYTES;
  }
}

function newCounters(): Record<"blocks" | "failedBlocks" | "rsCheckedBits" | "rsCorrectedBits", number> {
  return { blocks: 0, failedBlocks: 0, rsCheckedBits: 0, rsCorrectedBits: 0 };
}
