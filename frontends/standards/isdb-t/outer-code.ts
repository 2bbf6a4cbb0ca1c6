// The Reed-Solomon code, energy dispersal and byte interleaver: ARIB STD-B31 clauses 3.3 to 3.7. A transmitted packet
// is a codeword without its sync byte, followed by the next codeword's sync byte.
import { memoise } from "../../../common/memoise.js";
import { SYNC_BYTE } from "../../../demux/ts/packet.js";
import { Random } from "../../../common/random.js";
import { ByteQueue } from "../../fec/byte-queue.js";
import { Deinterleaver, Interleaver, interleaverSpan } from "../../fec/convolutional-interleaver.js";
import { CODEWORD_BYTES, OUTER_INTERLEAVING, outerCode } from "../../fec/dvb-outer-code.js";
import { dispersalPrbs } from "../../fec/energy-dispersal.js";
import { type OuterResult, PacketBatch } from "../../fec/packet-batch.js";
import { type Arena, permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";

const SEQUENCE_BYTES = 2 ** 15 - 1;
/** A frame's first packet leaves the de-interleaver as the frame begins, so it went in this many packets before. */
const PACKETS_AHEAD = interleaverSpan(OUTER_INTERLEAVING) / CODEWORD_BYTES;

const sequence = memoise(() => permanent.copy(Uint8Array, dispersalPrbs(SEQUENCE_BYTES + CODEWORD_BYTES)));

/** Where a packet's energy dispersal (clause 3.5) starts in the PRBS. `packet` counts from the start of its frame. */
function prbsStartOf(packet: number): number {
  return (packet * CODEWORD_BYTES) % SEQUENCE_BYTES;
}

/** The encoder's first byte is the first of a frame. */
export class OuterEncoder {
  private readonly interleaver: Interleaver;
  private readonly codeword: Uint8Array;
  private readonly queue: ByteQueue;
  private packets = PACKETS_AHEAD;

  constructor(
    arena: Arena,
    private readonly framePackets: number,
    private readonly nextPacket: () => Uint8Array,
  ) {
    this.interleaver = new Interleaver(arena, OUTER_INTERLEAVING, CODEWORD_BYTES, (count) =>
      new Random(1).bytes(count),
    );
    this.codeword = arena.array(Uint8Array, CODEWORD_BYTES + 1).fill(SYNC_BYTE);
    this.queue = new ByteQueue(arena, framePackets + CODEWORD_BYTES);
  }

  /** Returns one symbol's bytes, valid until the next call. A symbol has as many bytes as a frame has packets. */
  next(): Uint8Array {
    const { codeword, queue, framePackets } = this;
    while (queue.length < framePackets) {
      codeword.set(this.nextPacket());
      outerCode().encode(codeword.subarray(0, CODEWORD_BYTES));
      const prbs = sequence().subarray(prbsStartOf(this.packets++ % framePackets));
      kernels.xorBytes(codeword.subarray(1), prbs, CODEWORD_BYTES - 1);
      const sent = queue.extend(CODEWORD_BYTES);
      sent.set(codeword.subarray(1));
      this.interleaver.interleave(sent);
    }
    return queue.take(framePackets);
  }
}

export class OuterDecoder {
  /** The number of bytes that will have been pushed when the next packet comes out. */
  nextPacketAt: number;
  private readonly deinterleaver: Deinterleaver;
  private readonly batch = new PacketBatch();
  private readonly codewords: Uint8Array;
  private readonly marks: Uint8Array;
  private readonly prbsStarts: Int32Array;
  private skip: number;
  private packets: number;

  /** The first byte to be pushed is number `firstByte` of a frame. */
  constructor(
    arena: Arena,
    private readonly framePackets: number,
    firstByte: number,
    maxBytes: number,
  ) {
    const firstPacket = Math.ceil(firstByte / CODEWORD_BYTES);
    this.deinterleaver = new Deinterleaver(arena, OUTER_INTERLEAVING, maxBytes);
    const maxCodewords = Math.ceil(maxBytes / CODEWORD_BYTES);
    this.codewords = arena.array(Uint8Array, maxCodewords * CODEWORD_BYTES);
    this.marks = arena.array(Uint8Array, maxCodewords);
    this.prbsStarts = arena.array(Int32Array, maxCodewords);
    this.skip = firstPacket * CODEWORD_BYTES - firstByte;
    this.packets = firstPacket + PACKETS_AHEAD;
    this.nextPacketAt = this.skip + (PACKETS_AHEAD + 1) * CODEWORD_BYTES;
  }

  push(bytes: Uint8Array): OuterResult {
    const { marks, prbsStarts } = this;
    this.deinterleaver.input.append(bytes.subarray(this.skip));
    this.skip = Math.max(0, this.skip - bytes.length);
    const received = this.deinterleaver.take(CODEWORD_BYTES);
    const count = received.length / CODEWORD_BYTES;
    const codewords = this.codewords.subarray(0, received.length);
    const scrambled = codewords.subarray(1);
    if (count > 0) kernels.shiftBytes(received, 0, received.length, scrambled);
    for (let n = 0; n < count; n++) {
      codewords[n * CODEWORD_BYTES] = SYNC_BYTE;
      prbsStarts[n] = prbsStartOf(this.packets++ % this.framePackets);
    }
    kernels.xorRows(scrambled, count, CODEWORD_BYTES, CODEWORD_BYTES - 1, sequence(), prbsStarts);
    this.nextPacketAt += received.length;
    return this.batch.ofCodewords(
      codewords,
      CODEWORD_BYTES,
      outerCode().decodeAll(codewords, CODEWORD_BYTES, marks),
    );
  }
}
