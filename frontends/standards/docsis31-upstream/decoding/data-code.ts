// The LDPC codes of the data grants, with their shortening (DOCSIS 3.1 PHY clauses 7.4.3.2 and 7.4.3.3).
import { memoise } from "../../../../common/memoise.js";
import { type BaseMatrix, type Circulant, layersOfMatrix } from "../../../fec/ldpc/code.js";
import { CERTAIN_ZERO, LdpcDecoder, type LdpcOutcome } from "../../../fec/ldpc/decoder.js";
import { encodeTriangular } from "../../../fec/ldpc/encoder.js";
import { permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { LONG_MATRIX, MEDIUM_MATRIX, SHORT_MATRIX } from "../tables/ldpc.js";

/** A second attempt that can succeed at all does so in about four iterations. */
const RETRY_ITERATIONS = 8;

export interface CodewordOutcome extends LdpcOutcome {
  /** The information bits that the decoder changed, among `checkedBits`. */
  channelErrors: number;
  checkedBits: number;
}

/** Puts the first `count` bits of `source` into `output`, which has zeros from bit `firstBit` on. */
function copyBits(source: Uint8Array, count: number, output: Uint8Array, firstBit: number): void {
  const shift = firstBit & 7;
  const first = firstBit >> 3;
  const copied = shift === 0 ? count >> 3 : 0;
  output.set(source.subarray(0, copied), first);
  for (let n = copied; 8 * n < count; n++) {
    const byte = source[n] & (0xff00 >> Math.min(8, count - 8 * n));
    output[first + n] |= byte >> shift;
    output[first + n + 1] |= byte << (8 - shift);
  }
}

/** The decoder's circulants are whole bytes, so the medium code's are decoded as two copies side by side. */
class DataCode {
  private readonly lifting: number;
  private readonly size: number;
  private readonly groups: number;
  private readonly layers: Circulant[][];
  private readonly decoder: LdpcDecoder;
  /** The whole codeword, with its shortened bits. */
  private readonly word: Int8Array;
  private readonly llrs: Int8Array;
  private readonly decisions: Uint8Array;

  constructor({ lifting, matrix }: BaseMatrix) {
    const size = lifting % 8 === 0 ? lifting : 2 * lifting;
    this.lifting = lifting;
    this.size = size;
    this.groups = matrix[0].length - 1;
    this.layers = layersOfMatrix(matrix);
    const informationBits = this.groups * size;
    const length = informationBits + matrix.length * size;
    this.decoder = new LdpcDecoder({
      length,
      informationBits,
      circulantSize: size,
      layers: this.layers,
      accumulated: false,
      // Each bit of the last parity group is in one check only.
      extensionLayers: 1,
    });
    this.word = permanent.array(Int8Array, (length / size) * lifting);
    this.llrs = size === lifting ? this.word : permanent.array(Int8Array, length);
    this.decisions = permanent.array(Uint8Array, informationBits / 8);
  }

  /** Takes information bits and returns their parity, one to a byte. */
  parityOf(information: Uint8Array): Uint8Array {
    const bits = new Uint8Array(this.word.length);
    bits.set(information);
    encodeTriangular(this.layers, this.lifting, bits);
    return bits.subarray(this.groups * this.lifting);
  }

  /** Takes the LLRs that were sent, and puts the information into `output`, which is zeroed, from bit `firstBit` on. */
  decode(sent: Int8Array, maxIterations: number, output: Uint8Array, firstBit: number): CodewordOutcome {
    const { llrs, decisions } = this;
    const count = sent.length - this.layers.length * this.lifting;
    this.load(sent, count);
    const outcome = this.decodeLoaded(maxIterations);
    this.unload(count, output, firstBit);
    const checkedBits = outcome.unsatisfiedChecks === 0 && llrs === this.word ? count & ~7 : 0;
    const channelErrors = checkedBits && kernels.countBitErrors(llrs, decisions, checkedBits);
    return { ...outcome, channelErrors, checkedBits };
  }

  /**
   * The parity bits have one or two checks each, so two wrong neighbours can outweigh the decoder's strongest message.
   * That would be an error floor, since no outer code vouches for the information. With halved LLRs they cannot.
   */
  private decodeLoaded(maxIterations: number): LdpcOutcome {
    const { decoder, llrs, decisions } = this;
    const first = decoder.decode(llrs, decisions, { maxIterations });
    if (first.unsatisfiedChecks === 0 || maxIterations === 0) return first;
    for (let n = 0; n < llrs.length; n++) if (llrs[n] !== CERTAIN_ZERO) llrs[n] >>= 1;
    const second = decoder.decode(llrs, decisions, {
      maxIterations: Math.min(maxIterations, RETRY_ITERATIONS),
    });
    return { ...second, iterations: first.iterations + second.iterations };
  }

  private load(sent: Int8Array, count: number): void {
    const { word, llrs, lifting, size } = this;
    const parityAt = this.groups * lifting;
    kernels.copyBytes(sent, count, word);
    word.fill(CERTAIN_ZERO, count, parityAt);
    kernels.copyBytes(sent.subarray(count), sent.length - count, word.subarray(parityAt));
    if (llrs === word) return;
    for (let at = 0; at < llrs.length; at += lifting)
      kernels.copyBytes(word.subarray(Math.floor(at / size) * lifting), lifting, llrs.subarray(at));
  }

  private unload(count: number, output: Uint8Array, firstBit: number): void {
    const { decisions, lifting, size } = this;
    if (size === lifting) return copyBits(decisions, count, output, firstBit);
    for (let at = 0; at < count; at += lifting)
      copyBits(decisions.subarray((2 * at) >> 3), Math.min(lifting, count - at), output, firstBit + at);
  }
}

/** By the index in `CODES`. */
export const dataCode = memoise(
  (code: number) => new DataCode([LONG_MATRIX, MEDIUM_MATRIX, SHORT_MATRIX][code]),
);
