import { PACKET_BYTES } from "../../../demux/ts/packet.js";
import { Deinterleaver } from "../../fec/convolutional-interleaver.js";
import { type OuterResult, PacketBatch } from "../../fec/packet-batch.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { decodeExtended, randomiser } from "./codes.js";
import { NO_SYNC } from "./inner-decoder.js";
import { PacketFramer } from "./packet-framer.js";
import {
  type AnnexBMode,
  BLOCK_FRAMES,
  CODEWORD_WORDS,
  frameWords,
  interleavingOf,
  MESSAGE_WORDS,
  WORD_BITS,
} from "./parameters.js";

/** The messages of this many codewords make whole bytes. */
const UNIT_CODEWORDS = 4;
const MESSAGE_BITS = WORD_BITS * MESSAGE_WORDS;
/** With this share of the latest codewords failing, the input may well be noise. */
const CAUTIOUS_FAILURE_SHARE = 0.4;
const FAILURE_MEMORY = 8;

/** Decodes frames to packets: J.83 clauses B.5.4, B.5.2, B.5.1 and B.4, in reverse. */
export class OuterDecoder {
  controlWord?: number;
  private readonly deinterleavers = new Map<number, Deinterleaver>();
  private readonly framer: PacketFramer;
  private readonly batch = new PacketBatch();
  private readonly messages: Uint8Array;
  private readonly blockWords: number;
  private failureShare = 0;

  constructor(
    private readonly arena: Arena,
    private readonly mode: AnnexBMode,
  ) {
    this.blockWords = BLOCK_FRAMES * frameWords(mode);
    this.framer = new PacketFramer(arena, 2 * this.blockWords);
    this.messages = arena.array(Uint8Array, 2 * this.blockWords);
  }

  /** Takes the inner decoder's output, and overwrites it. */
  push(block: Uint8Array): OuterResult {
    const controlWords = [...block.subarray(0, BLOCK_FRAMES)];
    const deinterleaver = this.deinterleaverFor(controlWords);
    this.batch.begin(Math.ceil((2 * this.blockWords) / PACKET_BYTES));
    if (deinterleaver) {
      for (let at = BLOCK_FRAMES; at < block.length; at += frameWords(this.mode)) {
        const frame = block.subarray(at, at + frameWords(this.mode));
        kernels.xorBytes(frame, randomiser(), frame.length);
        deinterleaver.input.append(frame);
      }
      this.correct(deinterleaver.take(UNIT_CODEWORDS * CODEWORD_WORDS));
      this.framer.read(this.batch);
    }
    // The deepest interleaver takes many blocks to fill, so lock is judged by the sync trailers.
    return { ...this.batch.end(), recognised: controlWords.some((word) => word !== NO_SYNC) };
  }

  /** The control word has no error protection, so a change is accepted only when both frames of a block agree on it. */
  private deinterleaverFor([first, second]: number[]): Deinterleaver | undefined {
    // After a break, the first block has only its second trailer.
    const isTrusted = first === second || (this.controlWord === undefined && first === NO_SYNC);
    const isNew = second !== NO_SYNC && isTrusted && second !== this.controlWord;
    if (isNew) this.controlWord = second;
    if (this.controlWord === undefined) return undefined;
    const deinterleaver =
      this.deinterleavers.get(this.controlWord) ??
      new Deinterleaver(this.arena, interleavingOf(this.controlWord), this.blockWords);
    this.deinterleavers.set(this.controlWord, deinterleaver);
    if (isNew) deinterleaver.input.discard(deinterleaver.input.length);
    return deinterleaver;
  }

  private correct(codewords: Uint8Array): void {
    const count = codewords.length / CODEWORD_WORDS;
    if (count === 0) return;
    for (let i = 0; i < count; i++) {
      const codeword = codewords.subarray(i * CODEWORD_WORDS, (i + 1) * CODEWORD_WORDS);
      const correctedBits = decodeExtended(codeword, this.failureShare > CAUTIOUS_FAILURE_SHARE);
      this.failureShare += (Number(correctedBits === undefined) - this.failureShare) / FAILURE_MEMORY;
      this.batch.countBlock(WORD_BITS * CODEWORD_WORDS, correctedBits);
      if (correctedBits === undefined) this.framer.markDamaged(i * MESSAGE_BITS, MESSAGE_BITS);
      kernels.shiftBytes(codeword, 0, MESSAGE_WORDS, this.messages.subarray(i * MESSAGE_WORDS));
    }
    const bytes = this.framer.input.extend((count * MESSAGE_BITS) / 8);
    kernels.packWords(this.messages, count * MESSAGE_WORDS, WORD_BITS, bytes);
  }
}
