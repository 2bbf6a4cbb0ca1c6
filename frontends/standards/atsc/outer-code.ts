// The randomiser, the Reed-Solomon code and the interleaver: ITU-T J.83 clauses D.5.1 to D.5.3.
import { GaloisField } from "../../../common/algebra/galois-field.js";
import { memoise } from "../../../common/memoise.js";
import { Random } from "../../../common/random.js";
import { ReedSolomonCode } from "../../fec/block/reed-solomon.js";
import { Deinterleaver, Interleaver } from "../../fec/convolutional-interleaver.js";
import { type OuterResult, PacketBatch } from "../../fec/packet-batch.js";
import { type Arena, permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import {
  CODEWORD_BYTES,
  FIELD_GROUPS,
  groupBytes,
  groupPackets,
  INTERLEAVING,
  MESSAGE_BYTES,
  MODES,
  type VsbMode,
} from "./parameters.js";

/** The PRBS of J.83 figure D.4: the register's start, its feedback, and the cells that give a byte, lowest bit first. */
const RANDOMISER = { start: 0xf180, feedback: 0x138cb, cells: [1, 3, 4, 7, 11, 12, 13, 14] };

const code = memoise(() => new ReedSolomonCode(new GaloisField(0x11d), CODEWORD_BYTES - MESSAGE_BYTES));

const fieldPackets = (mode: VsbMode): number => FIELD_GROUPS * groupPackets(mode);

const randomiser = memoise(() => {
  const sequence = permanent.array(Uint8Array, MESSAGE_BYTES * Math.max(...MODES.map(fieldPackets)));
  for (let i = 0, state = RANDOMISER.start; i < sequence.length; i++) {
    for (let bit = 0; bit < 8; bit++) sequence[i] |= ((state >> (RANDOMISER.cells[bit] - 1)) & 1) << bit;
    state = (state << 1) ^ (state >> 15 ? RANDOMISER.feedback : 0);
  }
  return sequence;
});

/** `packet` counts from the start of any field. */
function randomise(codeword: Uint8Array, packet: number, mode: VsbMode): Uint8Array {
  const sequence = randomiser().subarray(MESSAGE_BYTES * (packet % fieldPackets(mode)));
  kernels.xorBytes(codeword, sequence, MESSAGE_BYTES);
  return codeword.subarray(0, MESSAGE_BYTES);
}

/** Yields each group's bytes, which are valid until the next. */
export function* encodeOuter(
  arena: Arena,
  mode: VsbMode,
  nextPacket: () => Uint8Array,
): Generator<Uint8Array, never> {
  const bytes = arena.array(Uint8Array, groupBytes(mode));
  const interleaver = new Interleaver(arena, INTERLEAVING, bytes.length, (count) =>
    new Random(1).bytes(count),
  );
  for (let packets = 0; ;) {
    for (let at = 0; at < bytes.length; at += CODEWORD_BYTES) {
      const codeword = bytes.subarray(at, at + CODEWORD_BYTES);
      codeword.set(nextPacket().subarray(1));
      randomise(codeword, packets++, mode);
      code().encode(codeword);
    }
    interleaver.interleave(bytes);
    yield bytes;
  }
}

export class OuterDecoder {
  private readonly deinterleaver: Deinterleaver;
  private readonly batch = new PacketBatch();
  private packets: number;

  constructor(
    arena: Arena,
    private readonly mode: VsbMode,
    firstGroup: number,
  ) {
    const bytes = groupBytes(mode);
    const firstBranch = (firstGroup * bytes) % INTERLEAVING.branches;
    this.deinterleaver = new Deinterleaver(arena, INTERLEAVING, bytes, firstBranch);
    this.packets = firstGroup * groupPackets(mode);
  }

  push(group: Uint8Array): OuterResult {
    const { deinterleaver, batch } = this;
    deinterleaver.input.append(group);
    const codewords = deinterleaver.take(CODEWORD_BYTES);
    batch.begin(codewords.length / CODEWORD_BYTES);
    for (let at = 0; at < codewords.length; at += CODEWORD_BYTES) {
      const codeword = codewords.subarray(at, at + CODEWORD_BYTES);
      const correctedBits = code().decode(codeword);
      // Silence may decode to zeros, which are a codeword but never a randomised packet.
      const bits = codeword.some((byte) => byte !== 0) ? correctedBits : undefined;
      batch.countBlock(8 * CODEWORD_BYTES, bits);
      batch.add(randomise(codeword, this.packets++, this.mode), bits !== undefined);
    }
    return batch.end();
  }
}
