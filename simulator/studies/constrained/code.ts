// A serial concatenation of a short block code, an interleaver and an accumulator, decoded iteratively. A soft value here is
// tanh(LLR / 2), so that the value of the XOR of two bits is the product of theirs.
import { parity, range } from "../../../common/maths.js";

export const OUTER_BITS = 8;
const ITERATIONS = 4;
const MAX_SOFT_VALUE = 1 - 1e-12;

/** Bit i of a codeword is bit i of its number, and the message comes first. */
export interface OuterCode {
  name: string;
  messageBits: number;
  distance: number;
  words: number[];
  /** Computes the extrinsic value of each bit of a codeword from the a priori values of the others. */
  extrinsic(priors: Float64Array, output: Float64Array): void;
}

/** Combines two independent soft values of one bit, which adds their LLRs. */
function combined(a: number, b: number): number {
  return Math.max(-MAX_SOFT_VALUE, Math.min(MAX_SOFT_VALUE, (a + b) / (1 + a * b)));
}

function parityExtrinsic(priors: Float64Array, output: Float64Array): void {
  for (let i = 0, before = 1; i < OUTER_BITS; before *= priors[i++]) output[i] = before;
  for (let i = OUTER_BITS - 1, after = 1; i >= 0; after *= priors[i--]) output[i] *= after;
}

const wordsOf = (messageBits: number, checks: number[]): number[] =>
  range(0, 2 ** messageBits - 1).map((message) =>
    checks.reduce((word, check, i) => word | (parity(message & check) << (messageBits + i)), message),
  );

const HAMMING_WORDS = wordsOf(4, [0b0111, 0b1011, 0b1101, 0b1110]);
const likelihoods = new Float64Array(HAMMING_WORDS.length);

function hammingExtrinsic(priors: Float64Array, output: Float64Array): void {
  for (let n = 0; n < likelihoods.length; n++) {
    let product = 1;
    for (let i = 0; i < OUTER_BITS; i++) product *= 1 + (1 - 2 * ((HAMMING_WORDS[n] >> i) & 1)) * priors[i];
    likelihoods[n] = product;
  }
  for (let i = 0; i < OUTER_BITS; i++) {
    let zero = 0;
    let one = 0;
    for (let n = 0; n < likelihoods.length; n++) {
      const bit = (HAMMING_WORDS[n] >> i) & 1;
      one += bit * likelihoods[n];
      zero += (1 - bit) * likelihoods[n];
    }
    zero /= 1 + priors[i];
    one /= 1 - priors[i];
    output[i] = (MAX_SOFT_VALUE * (zero - one)) / (zero + one);
  }
}

export const OUTER_CODES = {
  spc: {
    name: "(8,7) parity check",
    messageBits: 7,
    distance: 2,
    words: wordsOf(7, [0x7f]),
    extrinsic: parityExtrinsic,
  },
  bch: { name: "(8,4) BCH", messageBits: 4, distance: 4, words: HAMMING_WORDS, extrinsic: hammingExtrinsic },
} satisfies Record<string, OuterCode>;

export class ConcatenatedCode {
  /** The extrinsic values of the accumulator's input bits, from the outer and from the inner decoder. */
  private readonly fromOuter: Float64Array;
  private readonly fromInner: Float64Array;
  private readonly priors = new Float64Array(OUTER_BITS);
  private readonly extrinsics = new Float64Array(OUTER_BITS);

  /** `order` has the place of each bit of the outer codewords. */
  constructor(
    private readonly outer: OuterCode,
    private readonly order: Int32Array,
  ) {
    this.fromOuter = new Float64Array(order.length);
    this.fromInner = new Float64Array(order.length);
  }

  /** Takes a message for each outer codeword. Every codeword's weight is even, so the accumulator ends at zero by itself. */
  encode(messages: Uint8Array): Uint8Array {
    const { outer, order } = this;
    const bits = new Uint8Array(order.length);
    for (let i = 0; i < order.length; i++)
      bits[order[i]] = (outer.words[messages[Math.floor(i / OUTER_BITS)]] >> (i % OUTER_BITS)) & 1;
    for (let i = 1; i < bits.length; i++) bits[i] ^= bits[i - 1];
    return bits;
  }

  decode(received: Float64Array): Uint8Array {
    const messages = new Uint8Array(this.order.length / OUTER_BITS);
    this.fromOuter.fill(0);
    for (let iteration = 0; iteration < ITERATIONS; iteration++) {
      this.decodeInner(received);
      for (let n = 0; n < messages.length; n++) messages[n] = this.decodeOuter(n);
    }
    return messages;
  }

  /** BCJR on the accumulator: an input bit is the XOR of the forward state before it and the backward state after it. */
  private decodeInner(received: Float64Array): void {
    const { fromOuter, fromInner } = this;
    for (let i = 0, state = MAX_SOFT_VALUE; i < received.length; i++) {
      fromInner[i] = state;
      state = combined(state * fromOuter[i], received[i]);
    }
    for (let i = received.length - 1, later = MAX_SOFT_VALUE; i >= 0; i--) {
      const state = combined(later, received[i]);
      fromInner[i] *= state;
      later = state * fromOuter[i];
    }
  }

  /** Returns the MAP decision on each bit of the codeword's message. */
  private decodeOuter(codeword: number): number {
    const { outer, order, priors, extrinsics } = this;
    let message = 0;
    for (let i = 0; i < OUTER_BITS; i++) priors[i] = this.fromInner[order[OUTER_BITS * codeword + i]];
    outer.extrinsic(priors, extrinsics);
    for (let i = 0; i < OUTER_BITS; i++) this.fromOuter[order[OUTER_BITS * codeword + i]] = extrinsics[i];
    for (let i = 0; i < outer.messageBits; i++) message |= Number(priors[i] + extrinsics[i] < 0) << i;
    return message;
  }
}
