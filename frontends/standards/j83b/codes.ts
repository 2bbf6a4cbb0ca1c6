import { GaloisField } from "../../../common/algebra/galois-field.js";
import { memoise } from "../../../common/memoise.js";
import { ReedSolomonCode } from "../../fec/block/reed-solomon.js";
import { permanent } from "../../kernels/arena.js";
import { CODEWORD_WORDS, frameWords, MODES } from "./parameters.js";

const field = new GaloisField(0b1000_1001);
/** The roots α¹ to α⁵ are the code's. A word's value at α⁶ is its extension. */
const codes = memoise(() => ({
  five: new ReedSolomonCode(field, 5, 1),
  six: new ReedSolomonCode(field, 6, 1),
}));
const EXTENSION = CODEWORD_WORDS - 1;

/** Clause B.5.1. Fills in the last six words. */
export function encodeExtended(codeword: Uint8Array): void {
  const plain = codeword.subarray(0, EXTENSION);
  codes().five.encode(plain);
  codeword[EXTENSION] = codes().six.syndromes(plain)[5];
}

/**
 * Corrects up to three words, of which the extension may be one. Returns the bits changed in the others. One word of
 * noise in six lies within three words of a codeword, so a wary call corrects only two.
 */
export function decodeExtended(codeword: Uint8Array, isWary = false): number | undefined {
  const { five, six } = codes();
  const plain = codeword.subarray(0, EXTENSION);
  if (five.isCodeword(plain)) return 0;
  const syndromes = six.syndromes(plain);
  syndromes[5] ^= codeword[EXTENSION];
  const corrected = isWary ? undefined : six.correct(plain, syndromes);
  return corrected ?? six.correct(plain, syndromes.slice(0, 5));
}

/** Clause B.5.4: the sequence of x³ + x + α³ that is added to each frame. */
export const randomiser = memoise(() => {
  const sequence = permanent.array(Uint8Array, Math.max(...MODES.map(frameWords)));
  let high = 0x7f;
  let middle = 0x7f;
  let low = 0x7f;
  for (let i = 0; i < sequence.length; i++) {
    sequence[i] = high;
    [high, middle, low] = [middle, low ^ high, field.multiply(field.power(3), high)];
  }
  return sequence;
});
