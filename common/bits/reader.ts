/** A length or a field ran past the end of what holds it. */
export class Malformed extends Error {}

/** Reads fields in order, highest bit first. No read can pass the end. */
export class Reader {
  private bit = 0;

  constructor(private readonly data: Uint8Array) {}

  /** The number of whole bytes not yet read. */
  get left(): number {
    return this.data.length - Math.ceil(this.bit / 8);
  }

  /** Reads an unsigned field of up to 48 bits. */
  bits(count: number): number {
    const end = this.advance(count);
    let value = 0;
    for (let at = end - count; at < end;) {
      const width = Math.min(8 - (at & 7), end - at);
      value = value * (1 << width) + ((this.data[at >> 3] >> (8 - (at & 7) - width)) & ((1 << width) - 1));
      at += width;
    }
    return value;
  }

  /** Reads a two's complement field. */
  signed(count: number): number {
    const value = this.bits(count);
    return value < 2 ** (count - 1) ? value : value - 2 ** count;
  }

  flag(): boolean {
    return this.bits(1) === 1;
  }

  skip(bits: number): this {
    this.advance(bits);
    return this;
  }

  /** Reads binary-coded decimal digits. */
  bcd(digits: number): number {
    let value = 0;
    for (let digit = 0; digit < digits; digit++) value = 10 * value + this.bits(4);
    return value;
  }

  /** Reads `count` bytes, or all that are left, without copying. */
  bytes(count = this.left): Uint8Array {
    const end = this.advance(8 * count) / 8;
    return this.data.subarray(end - count, end);
  }

  /** Reads a length field of `lengthBits`, and then that many bytes. */
  counted(lengthBits: number): Uint8Array {
    return this.bytes(this.bits(lengthBits));
  }

  /** Reads printable ASCII, such as a language or country code. */
  letters(count: number): string {
    return String.fromCharCode(...this.bytes(count)).replace(/[^\x20-\x7e]/g, "");
  }

  /** Reads items up to the end, or `count` of them. */
  list<T>(item: (reader: Reader) => T, count?: number): T[] {
    const items: T[] = [];
    while (count === undefined ? this.left > 0 : items.length < count) items.push(item(this));
    return items;
  }

  private advance(bits: number): number {
    if (bits < 0 || this.bit + bits > 8 * this.data.length) throw new Malformed();
    return (this.bit += bits);
  }
}

/** Runs `parse`, and returns undefined if it throws Malformed. */
export function unlessMalformed<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof Malformed) return undefined;
    throw error;
  }
}
