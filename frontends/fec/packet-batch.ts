import { ERROR_INDICATOR, PACKET_BYTES, SYNC_BYTE } from "../../demux/ts/packet.js";
import { kernels } from "../kernels/runtime.js";

/** The packets and counts that an outer decoder gave for some bytes. */
export interface OuterResult {
  packets: Uint8Array;
  counters: Record<string, number>;
  /** At least one codeword decoded, so the bytes are of this code. */
  recognised: boolean;
}

/** The bits that were corrected in each codeword, or undefined where it had too many errors. */
export type Corrections = (number | undefined)[];

/** Copies packets out of kernel memory, gives each its sync byte, and marks those that are not intact. */
export function sealedPackets(rows: Uint8Array, isIntact: (packet: number) => boolean): Uint8Array {
  const packets = rows.slice();
  for (let n = 0, at = 0; at < packets.length; n++, at += PACKET_BYTES) {
    packets[at] = SYNC_BYTE;
    if (!isIntact(n)) packets[at + 1] |= ERROR_INDICATOR;
  }
  return packets;
}

/** Gathers the packets and the Reed-Solomon counts of one lock. */
export class PacketBatch {
  /** Failures before the first success are not counted, because their first bytes came before the signal or the lock. */
  private hasStarted = false;

  count(corrections: Corrections, codewordBits: number): Omit<OuterResult, "packets"> {
    const counters = { blocks: 0, failedBlocks: 0, rsCheckedBits: 0, rsCorrectedBits: 0 };
    for (const bits of corrections) {
      this.hasStarted ||= bits !== undefined;
      counters.blocks += Number(this.hasStarted);
      counters.failedBlocks += Number(this.hasStarted && bits === undefined);
      counters.rsCorrectedBits += bits ?? 0;
    }
    counters.rsCheckedBits = codewordBits * (counters.blocks - counters.failedBlocks);
    return { counters, recognised: counters.blocks > counters.failedBlocks };
  }

  /** Takes rows of `length` bytes in kernel memory, each a codeword that starts with a packet, and overwrites them. */
  ofCodewords(rows: Uint8Array, length: number, corrections: Corrections): OuterResult {
    const { counters, recognised } = this.count(corrections, 8 * length);
    const first = corrections.length - counters.blocks;
    const counted = rows.subarray(first * length);
    kernels.copyRows(counted, counters.blocks, length, PACKET_BYTES, counted);
    const isIntact = (n: number): boolean => corrections[first + n] !== undefined;
    const packets = sealedPackets(counted.subarray(0, counters.blocks * PACKET_BYTES), isIntact);
    return { packets, counters, recognised };
  }
}
