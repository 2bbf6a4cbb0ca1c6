/** A binary cyclic code for a word of signalling. Bits are one to a byte, the highest power first. */
export class ShortCyclicCode {
  readonly parityBits: number;

  /** `generator` has its powers in falling order. */
  constructor(private readonly generator: number[]) {
    this.parityBits = generator[0];
  }

  parityOf(message: ArrayLike<number>): Uint8Array {
    const register = new Uint8Array(message.length + this.parityBits);
    register.set(message);
    for (let i = 0; i < message.length; i++) {
      if (register[i]) for (const power of this.generator) register[i + this.parityBits - power] ^= 1;
    }
    return register.subarray(message.length);
  }

  isCodeword(bits: Uint8Array): boolean {
    const end = bits.length - this.parityBits;
    return this.parityOf(bits.subarray(0, end)).every((bit, i) => bit === bits[end + i]);
  }
}
