import { readBit } from "../../../common/bits/packing.js";
import { PACKET_BYTES } from "../../../demux/ts/packet.js";
import type { Modulator, PacketSource } from "../../contract.js";
import { Random } from "../../../common/random.js";
import { TrellisEncoder } from "../../families/coded-modulation/trellis-modulation.js";
import { symbolModulator } from "../../families/single-carrier/symbol-modulator.js";
import { Interleaver } from "../../fec/convolutional-interleaver.js";
import { kernels } from "../../kernels/runtime.js";
import { checksumOf } from "./checksum.js";
import { encodeExtended, randomiser } from "./codes.js";
import {
  BLOCK_FRAMES,
  blockSymbols,
  CODEWORD_WORDS,
  CONTROL_BITS,
  frameWords,
  interleavingOf,
  MESSAGE_WORDS,
  MODES,
  transportBitRate,
  WORD_BITS,
} from "./parameters.js";
import { placesOf, Precoder, trellisOf } from "./trellis.js";

/** Cuts packets, with their checksums, into words. */
function wordsOf(nextPacket: () => Uint8Array): () => number {
  const packet = new Uint8Array(PACKET_BYTES);
  let bit = 8 * PACKET_BYTES;
  return () => {
    let word = 0;
    for (let i = 0; i < WORD_BITS; i++) {
      if (bit === 8 * PACKET_BYTES) {
        const body = nextPacket().subarray(1);
        packet.set(body);
        packet[body.length] = checksumOf(body);
        bit = 0;
      }
      word = 2 * word + readBit(packet, bit++);
    }
    return word;
  };
}

export function createModulator(index: number, controlWord: number, source: PacketSource): Modulator {
  const mode = MODES[index];
  const plan = { ...mode, mode: mode.name, blockSymbols: blockSymbols(mode) };
  return symbolModulator(plan, (arena) => {
    const nextWord = wordsOf(source(0, transportBitRate(mode)));
    const filler = (count: number): Uint8Array => new Random(1).bytes(count).map((byte) => byte >> 1);
    const interleaver = new Interleaver(arena, interleavingOf(controlWord), frameWords(mode), filler);
    const words = arena.array(Uint8Array, BLOCK_FRAMES * frameWords(mode));
    const trellis = new TrellisEncoder(arena, trellisOf(index), plan.blockSymbols);
    const precoder = new Precoder();
    const trailer = Uint8Array.from(mode.sync + controlWord.toString(2).padStart(CONTROL_BITS, "0"), Number);
    const fillFrame = (frame: Uint8Array): void => {
      for (let at = 0; at < frame.length; at += CODEWORD_WORDS) {
        for (let i = 0; i < MESSAGE_WORDS; i++) frame[at + i] = nextWord();
        encodeExtended(frame.subarray(at, at + CODEWORD_WORDS));
      }
      interleaver.interleave(frame);
      kernels.xorBytes(frame, randomiser(), frame.length);
    };
    return () => {
      for (let at = 0; at < words.length; at += frameWords(mode))
        fillFrame(words.subarray(at, at + frameWords(mode)));
      trellis.scatter(words, WORD_BITS, placesOf(index).data);
      for (const places of placesOf(index).trailers) trellis.scatter(trailer, 1, places);
      precoder.precode(trellis.inputs);
      return trellis.encode();
    };
  });
}
