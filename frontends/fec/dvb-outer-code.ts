// Energy dispersal, RS(204,188) and the interleaver, common to DVB-S, DVB-C and DVB-T (EN 300 744 clauses 4.3.1 and 4.3.2).
import { GaloisField } from "../../common/algebra/galois-field.js";
import { memoise } from "../../common/memoise.js";
import { PACKET_BYTES } from "../../demux/ts/packet.js";
import { Random } from "../../common/random.js";
import { type Arena, permanent } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";
import { ReedSolomonCode } from "./block/reed-solomon.js";
import { ByteQueue } from "./byte-queue.js";
import { Deinterleaver, Interleaver } from "./convolutional-interleaver.js";
import { dispersalPrbs } from "./energy-dispersal.js";
import { type OuterResult, PacketBatch } from "./packet-batch.js";

export const CODEWORD_BYTES = 204;
export const OUTER_RATE = PACKET_BYTES / CODEWORD_BYTES;
export const OUTER_INTERLEAVING = { branches: 12, step: 17 };
const SYNC = 0x47;
const INVERTED_SYNC = 0xb8;
/** The PRBS restarts after this many packets, at the one whose sync byte is inverted. */
const GROUP_PACKETS = 8;
/** Random data shows this many sync bytes in a group's length once in 10⁸ searches. */
const MIN_SYNCS = 6;

export const outerCode = memoise(() => new ReedSolomonCode(new GaloisField(0x11d), 16));

/** A packet's own part of the PRBS, which scrambles what follows its sync byte, starts at its place in the group. */
const groupPrbs = memoise(() => permanent.copy(Uint8Array, dispersalPrbs(GROUP_PACKETS * PACKET_BYTES)));

/** The bytes that `findSync` reads. */
export function syncSearchBytes(period: number): number {
  return GROUP_PACKETS * period + 1;
}

/** The first bit of a sync byte that comes again every `period` bytes, if there is one. */
export function findSync(bytes: Uint8Array, period = CODEWORD_BYTES): number | undefined {
  let found: number | undefined = undefined;
  let maxHits: number = MIN_SYNCS - 1;
  for (let bit = 0; bit < 8 * period; bit++) {
    let misses = 0;
    for (let i = 0; i < GROUP_PACKETS && GROUP_PACKETS - misses > maxHits; i++) {
      const at = (bit >> 3) + i * period;
      const byte = (((bytes[at] << 8) | bytes[at + 1]) >> (8 - (bit & 7))) & 0xff;
      if (byte !== SYNC && byte !== INVERTED_SYNC) misses++;
    }
    if (GROUP_PACKETS - misses > maxHits) {
      found = bit;
      maxHits = GROUP_PACKETS - misses;
    }
  }
  return found;
}

export class DvbOuterEncoder {
  private readonly interleaver: Interleaver;
  private readonly codeword: Uint8Array;
  private readonly queue: ByteQueue;
  private packets = 0;

  constructor(
    arena: Arena,
    private readonly nextPacket: () => Uint8Array,
    maxBytes: number,
  ) {
    const filler = (count: number): Uint8Array => new Random(1).bytes(count);
    this.interleaver = new Interleaver(arena, OUTER_INTERLEAVING, CODEWORD_BYTES, filler);
    this.codeword = arena.array(Uint8Array, CODEWORD_BYTES);
    this.queue = new ByteQueue(arena, maxBytes + CODEWORD_BYTES);
  }

  /** Valid until the next call. */
  take(count: number): Uint8Array {
    const { codeword, queue } = this;
    while (queue.length < count) {
      const groupIndex = this.packets++ % GROUP_PACKETS;
      codeword.set(this.nextPacket());
      codeword[0] = groupIndex === 0 ? INVERTED_SYNC : SYNC;
      kernels.xorBytes(
        codeword.subarray(1),
        groupPrbs().subarray(groupIndex * PACKET_BYTES),
        PACKET_BYTES - 1,
      );
      outerCode().encode(codeword);
      this.interleaver.interleave(codeword);
      queue.append(codeword);
    }
    return queue.take(count);
  }
}

/** Finds the packets in an unbroken stream of bits, and decodes them. */
export class DvbOuterDecoder {
  private readonly unaligned: ByteQueue;
  private readonly deinterleaver: Deinterleaver;
  private readonly batch = new PacketBatch();
  private readonly marks: Uint8Array;
  private readonly prbsStarts: Int32Array;
  /** The bit offset of the bytes. It is undefined until the sync bytes have been found. */
  private shift?: number;
  /** The next packet's index in its group. It is NaN while that is unknown. */
  private groupIndex = NaN;
  private failuresInRow = 0;

  constructor(arena: Arena, maxBytes: number) {
    const capacity = maxBytes + 2 * syncSearchBytes(CODEWORD_BYTES);
    this.unaligned = new ByteQueue(arena, capacity);
    this.deinterleaver = new Deinterleaver(arena, OUTER_INTERLEAVING, capacity);
    this.marks = arena.array(Uint8Array, Math.ceil(capacity / CODEWORD_BYTES) + 1);
    this.prbsStarts = arena.array(Int32Array, this.marks.length);
  }

  /** `bytes` are in kernel memory. */
  push(bytes: Uint8Array): OuterResult {
    this.unaligned.append(bytes);
    this.align();
    const codewords = this.deinterleaver.take(CODEWORD_BYTES);
    const corrections = outerCode().decodeAll(codewords, CODEWORD_BYTES, this.marks);
    const count = corrections.length;
    for (let n = 0; n < count; n++) {
      if (Number.isNaN(this.groupIndex) && corrections[n] !== undefined)
        this.findGroupIndex(codewords.subarray(n * CODEWORD_BYTES), corrections.slice(n, n + GROUP_PACKETS));
      if (!this.placeInGroup(n, codewords[n * CODEWORD_BYTES], corrections[n] !== undefined))
        corrections[n] = undefined;
    }
    kernels.xorRows(
      codewords.subarray(1),
      count,
      CODEWORD_BYTES,
      PACKET_BYTES - 1,
      groupPrbs(),
      this.prbsStarts,
    );
    return this.batch.ofCodewords(codewords, CODEWORD_BYTES, corrections);
  }

  private align(): void {
    const { unaligned } = this;
    while (this.shift === undefined && unaligned.length >= syncSearchBytes(CODEWORD_BYTES)) {
      const bit = findSync(unaligned.bytes);
      unaligned.discard(bit === undefined ? 2 * CODEWORD_BYTES : bit >> 3);
      if (bit !== undefined) this.shift = bit & 7;
    }
    if (this.shift === undefined || unaligned.length < 2) return;
    const count = unaligned.length - 1;
    kernels.shiftBytes(unaligned.bytes, this.shift, count, this.deinterleaver.input.extend(count));
    unaligned.discard(count);
  }

  /** Counts back from the first inverted sync byte, so that the packets before it are not lost. */
  private findGroupIndex(codewords: Uint8Array, corrections: (number | undefined)[]): void {
    const first = corrections.findIndex(
      (bits, i) => bits !== undefined && codewords[i * CODEWORD_BYTES] === INVERTED_SYNC,
    );
    if (first >= 0) this.groupIndex = -first & (GROUP_PACKETS - 1);
  }

  /** Notes where packet n's PRBS starts, and returns whether the packet is intact. */
  private placeInGroup(n: number, syncByte: number, isDecoded: boolean): boolean {
    if (isDecoded && syncByte === INVERTED_SYNC) this.groupIndex = 0;
    // A word of zeros is a codeword too, and a group may have slipped by whole packets.
    const isInSequence =
      syncByte === (this.groupIndex === 0 ? INVERTED_SYNC : SYNC) && !Number.isNaN(this.groupIndex);
    const isIntact = isDecoded && isInSequence;
    this.prbsStarts[n] = (this.groupIndex || 0) * PACKET_BYTES;
    this.failuresInRow = isIntact ? 0 : this.failuresInRow + 1;
    // A slip by whole packets spoils the interleaver's span, and after it the wrong PRBS would pass every check.
    const mayHaveSlipped = this.failuresInRow >= GROUP_PACKETS || (isDecoded && !isInSequence);
    this.groupIndex = mayHaveSlipped ? NaN : (this.groupIndex + 1) % GROUP_PACKETS;
    return isIntact;
  }
}
