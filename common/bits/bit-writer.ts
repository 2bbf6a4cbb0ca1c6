/** Packs fields of up to 48 bits into bytes, highest bit first. */
export class BitWriter {
  private readonly bytes: number[] = [];
  private freeBits = 0;

  write(value: number, width: number): this {
    for (let bit = width - 1; bit >= 0; bit--) {
      if (this.freeBits === 0) {
        this.bytes.push(0);
        this.freeBits = 8;
      }
      const set = (bit < 32 ? value >>> bit : Math.floor(value / 2 ** bit)) & 1;
      this.bytes[this.bytes.length - 1] |= set << --this.freeBits;
    }
    return this;
  }

  /** Writes a code that is given as a string of ones and zeros. */
  code(bits: string): this {
    return this.write(parseInt(bits, 2), bits.length);
  }

  /** Pads with zeros to the end of the byte. */
  align(): this {
    this.freeBits = 0;
    return this;
  }

  finish(): Uint8Array {
    return Uint8Array.from(this.bytes);
  }
}

/** A value and its width in bits. */
export type Field = [value: number | boolean, width: number];

export function packed(fields: Field[]): number[] {
  const writer = new BitWriter();
  for (const [value, width] of fields) writer.write(Number(value), width);
  return [...writer.finish()];
}
