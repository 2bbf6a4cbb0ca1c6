// The Reed-Solomon code, energy dispersal and byte interleaver: ARIB STD-B31 clauses 3.3 to 3.7. A transmitted packet
// is a codeword without its sync byte, followed by the next codeword's sync byte.
import { memoise } from "../../../common/memoise.js";
import { PACKET_BYTES, SYNC_BYTE } from "../../../demux/ts/packet.js";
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

/** Applies the energy-dispersal PRBS (clause 3.5). `packet` counts from the start of its frame. */
function disperse(codeword: Uint8Array, packet: number): void {
  const prbs = sequence().subarray((packet * CODEWORD_BYTES) % SEQUENCE_BYTES);
  kernels.xorBytes(codeword.subarray(1), prbs, CODEWORD_BYTES - 1);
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
      disperse(codeword, this.packets++ % framePackets);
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
  private readonly codeword: Uint8Array;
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
    this.codeword = arena.array(Uint8Array, CODEWORD_BYTES);
    this.skip = firstPacket * CODEWORD_BYTES - firstByte;
    this.packets = firstPacket + PACKETS_AHEAD;
    this.nextPacketAt = this.skip + (PACKETS_AHEAD + 1) * CODEWORD_BYTES;
  }

  push(bytes: Uint8Array): OuterResult {
    const { codeword, batch } = this;
    this.deinterleaver.input.append(bytes.subarray(this.skip));
    this.skip = Math.max(0, this.skip - bytes.length);
    const received = this.deinterleaver.take(CODEWORD_BYTES);
    batch.begin(received.length / CODEWORD_BYTES);
    for (let at = 0; at < received.length; at += CODEWORD_BYTES) {
      codeword[0] = SYNC_BYTE;
      kernels.shiftBytes(received.subarray(at), 0, CODEWORD_BYTES - 1, codeword.subarray(1));
      disperse(codeword, this.packets++ % this.framePackets);
      const correctedBits = outerCode().decode(codeword);
      batch.countBlock(8 * CODEWORD_BYTES, correctedBits);
      batch.add(codeword.subarray(1, PACKET_BYTES), correctedBits !== undefined);
    }
    this.nextPacketAt += received.length;
    return batch.end();
  }
}
