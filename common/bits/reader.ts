/** A length or a field ran past the end of what holds it. */
export class Malformed extends Error {}

/** Reads fields in order, highest bit first. No read can pass the end. */
export class Reader {
  private bit = 0;

  constructor(private readonly data: Uint8Array) {}

  /** In bytes. */
  get left(): number {
    return this.data.length - Math.ceil(this.bit / 8);
  }

  /** Up to 48 of them. */
  bits(count: number): number {
    const end = this.advance(count);
    let value = 0;
    for (let at = end - count; at < end;) {
      const taken = Math.min(8 - (at & 7), end - at);
      value = value * (1 << taken) + ((this.data[at >> 3] >> (8 - (at & 7) - taken)) & ((1 << taken) - 1));
      at += taken;
    }
    return value;
  }

  /** In two's complement. */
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

  /** Decimal digits of four bits each. */
  bcd(digits: number): number {
    let value = 0;
    for (let digit = 0; digit < digits; digit++) value = 10 * value + this.bits(4);
    return value;
  }

  /** By default, all that are left. */
  bytes(count = this.left): Uint8Array {
    const end = this.advance(8 * count) / 8;
    return this.data.subarray(end - count, end);
  }

  /** Bytes behind their count, which is a field of `lengthBits`. */
  counted(lengthBits: number): Uint8Array {
    return this.bytes(this.bits(lengthBits));
  }

  /** A language or country code, or the like. */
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

/** Undefined if `parse` finds its bytes malformed. */
export function unlessMalformed<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof Malformed) return undefined;
    throw error;
  }
}
