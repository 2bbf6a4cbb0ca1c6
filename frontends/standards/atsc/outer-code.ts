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

/** Where a packet's part of the PRBS starts. `packet` counts from the start of any field. */
const sequenceStart = (packet: number, mode: VsbMode): number =>
  MESSAGE_BYTES * (packet % fieldPackets(mode));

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
      kernels.xorBytes(codeword, randomiser().subarray(sequenceStart(packets++, mode)), MESSAGE_BYTES);
      code().encode(codeword);
    }
    interleaver.interleave(bytes);
    yield bytes;
  }
}

export class OuterDecoder {
  private readonly deinterleaver: Deinterleaver;
  private readonly batch = new PacketBatch();
  private readonly rows: Uint8Array;
  private readonly marks: Uint8Array;
  private readonly sequenceStarts: Int32Array;
  private packets: number;

  constructor(
    arena: Arena,
    private readonly mode: VsbMode,
    firstGroup: number,
  ) {
    const bytes = groupBytes(mode);
    const firstBranch = (firstGroup * bytes) % INTERLEAVING.branches;
    this.deinterleaver = new Deinterleaver(arena, INTERLEAVING, bytes, firstBranch);
    this.rows = arena.array(Uint8Array, 2 * bytes + 1);
    this.marks = arena.array(Uint8Array, 2 * groupPackets(mode));
    this.sequenceStarts = arena.array(Int32Array, this.marks.length);
    this.packets = firstGroup * groupPackets(mode);
  }

  push(group: Uint8Array): OuterResult {
    const { deinterleaver, rows, sequenceStarts } = this;
    deinterleaver.input.append(group);
    const codewords = deinterleaver.take(CODEWORD_BYTES);
    const corrections = code().decodeAll(codewords, CODEWORD_BYTES, this.marks);
    const count = corrections.length;
    for (let n = 0; n < count; n++) {
      // Silence may decode to zeros, which are a codeword but never a randomised packet.
      if (isZero(codewords, n * CODEWORD_BYTES)) corrections[n] = undefined;
      sequenceStarts[n] = sequenceStart(this.packets++, this.mode);
    }
    kernels.xorRows(codewords, count, CODEWORD_BYTES, MESSAGE_BYTES, randomiser(), sequenceStarts);
    // A codeword has no sync byte, so each is moved on by a byte to make room for one.
    kernels.shiftBytes(codewords, 0, codewords.length, rows.subarray(1));
    return this.batch.ofCodewords(rows, CODEWORD_BYTES, corrections);
  }
}

function isZero(codewords: Uint8Array, first: number): boolean {
  let at = first;
  while (at < first + CODEWORD_BYTES && codewords[at] === 0) at++;
  return at === first + CODEWORD_BYTES;
}
