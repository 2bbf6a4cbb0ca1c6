import { GaloisField } from "../../../common/algebra/galois-field.js";
import { memoise } from "../../../common/memoise.js";
import { ReedSolomonCode } from "../../fec/block/reed-solomon.js";
import { permanent } from "../../kernels/arena.js";
import { CODEWORD_WORDS, frameWords, MODES } from "./parameters.js";

const field = new GaloisField(0b1000_1001);
/** The Reed-Solomon code has the roots α¹ to α⁵, and its extension symbol is a codeword's value at α⁶. */
const codes = memoise(() => ({
  five: new ReedSolomonCode(field, 5, 1),
  six: new ReedSolomonCode(field, 6, 1),
}));
const EXTENSION = CODEWORD_WORDS - 1;

/** Fills in the last six words of an extended Reed-Solomon codeword (J.83 clause B.5.1). */
export function encodeExtended(codeword: Uint8Array): void {
  const plain = codeword.subarray(0, EXTENSION);
  codes().five.encode(plain);
  codeword[EXTENSION] = codes().six.syndromes(plain)[5];
}

/** Marks each of the codewords in a row that has errors before its extension symbol. */
export function markErrors(codewords: Uint8Array, marks: Uint8Array): void {
  codes().five.markErrors(codewords, EXTENSION, CODEWORD_WORDS, marks);
}

/**
 * Corrects up to three words, of which the extension may be one, and returns the bits changed in the others. One random
 * block in six lies within three words of a codeword, so with `isCautious` only two are corrected.
 */
export function decodeExtended(codeword: Uint8Array, isCautious = false): number | undefined {
  const { six } = codes();
  const plain = codeword.subarray(0, EXTENSION);
  const syndromes = six.syndromes(plain);
  syndromes[5] ^= codeword[EXTENSION];
  const corrected = isCautious ? undefined : six.correct(plain, syndromes);
  return corrected ?? six.correct(plain, syndromes.slice(0, 5));
}

/** The PRBS of x³ + x + α³ over GF(128) that is added to each frame (J.83 clause B.5.4). */
export const randomiser = memoise(() => {
  const sequence = permanent.array(Uint8Array, Math.max(...MODES.map(frameWords)));
  let high = 0x7f;
  let middle = 0x7f;
  let low = 0x7f;
  for (let i = 0; i < sequence.length; i++) {
    sequence[i] = high;
    high = middle;
    middle = low ^ sequence[i];
    low = field.multiply(field.power(3), sequence[i]);
  }
  return sequence;
});
