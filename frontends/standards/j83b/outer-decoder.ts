import { Deinterleaver } from "../../fec/convolutional-interleaver.js";
import { type Corrections, type OuterResult, PacketBatch } from "../../fec/packet-batch.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { decodeExtended, markErrors, randomiser } from "./codes.js";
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
  private readonly marks: Uint8Array;
  private readonly blockWords: number;
  private failureShare = 0;

  constructor(
    private readonly arena: Arena,
    private readonly mode: AnnexBMode,
  ) {
    this.blockWords = BLOCK_FRAMES * frameWords(mode);
    this.framer = new PacketFramer(arena, 2 * this.blockWords);
    this.messages = arena.array(Uint8Array, 2 * this.blockWords);
    this.marks = arena.array(Uint8Array, (2 * this.blockWords) / CODEWORD_WORDS);
  }

  /** Takes the inner decoder's output, and overwrites it. */
  push(block: Uint8Array): OuterResult {
    const controlWords = [...block.subarray(0, BLOCK_FRAMES)];
    const deinterleaver = this.deinterleaverFor(controlWords);
    const corrections = deinterleaver ? this.correct(this.deinterleave(block, deinterleaver)) : [];
    const { counters } = this.batch.count(corrections, WORD_BITS * CODEWORD_WORDS);
    const packets = this.framer.read();
    // The deepest interleaver takes many blocks to fill, so lock is judged by the sync trailers.
    return { packets, counters, recognised: controlWords.some((word) => word !== NO_SYNC) };
  }

  private deinterleave(block: Uint8Array, deinterleaver: Deinterleaver): Uint8Array {
    for (let at = BLOCK_FRAMES; at < block.length; at += frameWords(this.mode)) {
      const frame = block.subarray(at, at + frameWords(this.mode));
      kernels.xorBytes(frame, randomiser(), frame.length);
      deinterleaver.input.append(frame);
    }
    return deinterleaver.take(UNIT_CODEWORDS * CODEWORD_WORDS);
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

  /** Gives the codewords' messages to the framer. */
  private correct(codewords: Uint8Array): Corrections {
    const count = codewords.length / CODEWORD_WORDS;
    const corrections: Corrections = [];
    if (count === 0) return corrections;
    markErrors(codewords, this.marks);
    for (let i = 0; i < count; i++) {
      const bits = this.marks[i] ? this.correctOne(codewords, i) : 0;
      this.failureShare += (Number(bits === undefined) - this.failureShare) / FAILURE_MEMORY;
      corrections.push(bits);
    }
    kernels.copyRows(codewords, count, CODEWORD_WORDS, MESSAGE_WORDS, this.messages);
    const bytes = this.framer.input.extend((count * MESSAGE_BITS) / 8);
    kernels.packWords(this.messages, count * MESSAGE_WORDS, WORD_BITS, bytes);
    return corrections;
  }

  private correctOne(codewords: Uint8Array, index: number): number | undefined {
    const codeword = codewords.subarray(index * CODEWORD_WORDS, (index + 1) * CODEWORD_WORDS);
    const bits = decodeExtended(codeword, this.failureShare > CAUTIOUS_FAILURE_SHARE);
    if (bits === undefined) this.framer.markDamaged(index * MESSAGE_BITS, MESSAGE_BITS);
    return bits;
  }
}
