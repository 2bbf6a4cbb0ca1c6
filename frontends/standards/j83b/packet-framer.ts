import { concatenate } from "../../../common/bits/packing.js";
import { PACKET_BYTES, SYNC_BYTE } from "../../../demux/ts/packet.js";
import { ByteQueue } from "../../fec/byte-queue.js";
import { sealedPackets } from "../../fec/packet-batch.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { findSyndromes, isPacket } from "./checksum.js";

const PACKET_BITS = 8 * PACKET_BYTES;
/** Random data passes this many checksums in a row once in 10⁹ searches. */
const CONFIRMING_PACKETS = 5;
const SEARCH_BYTES = (CONFIRMING_PACKETS + 1) * PACKET_BYTES + 1;
/** This many undamaged packets in a row with a bad checksum mean that the framing has moved. */
const MAX_MISSES = 4;

/** Finds the packets in the Reed-Solomon decoder's output, at any bit offset, by their checksums (J.83 clause B.4). */
export class PacketFramer {
  readonly input: ByteQueue;
  /** The input from a whole byte on. The byte before is for the first packet's sync byte. */
  private readonly aligned: Uint8Array;
  private readonly rows: Uint8Array;
  private readonly syndromes: Uint8Array;
  /** The stream's bit at which `input` starts. */
  private position = 0;
  /** The stretches of bits from codewords that could not be corrected. */
  private readonly damage: { from: number; to: number }[] = [];
  private shift?: number;
  private misses = 0;

  constructor(arena: Arena, maxBytes: number) {
    this.input = new ByteQueue(arena, maxBytes + SEARCH_BYTES);
    this.rows = arena.array(Uint8Array, 1 + maxBytes + SEARCH_BYTES);
    this.aligned = this.rows.subarray(1);
    this.syndromes = arena.array(Uint8Array, Math.ceil(this.rows.length / PACKET_BYTES));
  }

  /** Marks bits that are counted from the end of the input so far. */
  markDamaged(from: number, count: number): void {
    const start = this.position + 8 * this.input.length + from;
    this.damage.push({ from: start, to: start + count });
  }

  /** The packets that the input now holds whole. */
  read(): Uint8Array {
    const runs = [];
    for (let shift = this.findShift(); shift !== undefined; shift = this.findShift()) {
      if (this.input.length <= PACKET_BYTES) break;
      runs.push(this.readRun(shift));
    }
    return runs.length === 1 ? runs[0] : concatenate(runs);
  }

  /** Reads until the input ends or the framing moves. Each packet's checksum makes way for the next one's sync byte. */
  private readRun(shift: number): Uint8Array {
    const { input, aligned, syndromes } = this;
    const count = Math.floor((input.length - 1) / PACKET_BYTES);
    const areIntact: boolean[] = [];
    kernels.shiftBytes(input.bytes, shift, count * PACKET_BYTES, aligned);
    findSyndromes(aligned, count, syndromes);
    for (let n = 0; n < count && this.shift !== undefined; n++)
      areIntact.push(this.judge(this.position + shift + n * PACKET_BITS, syndromes[n] === SYNC_BYTE));
    this.discard(areIntact.length * PACKET_BYTES);
    return sealedPackets(this.rows.subarray(0, areIntact.length * PACKET_BYTES), (n) => areIntact[n]);
  }

  /** Returns whether the packet that starts at this bit is intact. */
  private judge(start: number, checks: boolean): boolean {
    const isDamaged =
      this.damage.length > 0 && this.damage.some(({ from, to }) => from < start + PACKET_BITS && to > start);
    this.misses = checks ? 0 : this.misses + Number(!isDamaged);
    if (this.misses >= MAX_MISSES) {
      this.shift = undefined;
      this.misses = 0;
    }
    return checks && !isDamaged;
  }

  private findShift(): number | undefined {
    while (this.shift === undefined && this.input.length >= SEARCH_BYTES) {
      const isDamaged = this.damage.some(({ from }) => from < this.position + 8 * SEARCH_BYTES);
      const bit = isDamaged ? undefined : this.search();
      this.discard(bit === undefined ? PACKET_BYTES : bit >> 3);
      if (bit !== undefined) this.shift = bit & 7;
    }
    return this.shift;
  }

  private search(): number | undefined {
    for (let shift = 0; shift < 8; shift++) {
      kernels.shiftBytes(this.input.bytes, shift, SEARCH_BYTES - 1, this.aligned);
      for (let at = 0; at < PACKET_BYTES; at++) {
        let passed = 0;
        while (passed < CONFIRMING_PACKETS && isPacket(this.aligned.subarray(at + passed * PACKET_BYTES)))
          passed++;
        if (passed === CONFIRMING_PACKETS) return 8 * at + shift;
      }
    }
    return undefined;
  }

  private discard(bytes: number): void {
    this.input.discard(bytes);
    this.position += 8 * bytes;
    while (this.damage.length > 0 && this.damage[0].to <= this.position) this.damage.shift();
  }
}
