// Signalling as tables of named fields. Bits are one to a byte.
import { Malformed, unlessMalformed } from "./reader.js";

export const CRC_BITS = 32;
/** The CRC-32 polynomial of MPEG and DVB. */
const DVB_CRC = 0x04c11db7;

/** The width of each field, in the order that they are sent. */
export type Layout = Record<string, number>;
/** The values of a layout's fields. Reserved bits are left out, since they may differ in every frame. */
export type Fields<Of> = Record<Exclude<keyof Of, "reserved">, number>;
/** Fields to be written. A field that is left out is written as zero. */
export type Draft<Whole> = Whole extends object ? { [Key in keyof Whole]?: Draft<Whole[Key]> } : Whole;

/** Lets one syntax function both parse and build: a reader ignores `given`, and a writer writes it. */
export interface FieldCoder {
  fields<Of extends Layout>(layout: Of, given?: object): Fields<Of>;
}

export function repeat<Item>(count: number, item: (index: number) => Item): Item[] {
  return Array.from({ length: count }, (_, index) => item(index));
}

class FieldReader implements FieldCoder {
  private at = 0;

  constructor(private readonly bits: Uint8Array) {}

  get left(): number {
    return this.bits.length - this.at;
  }

  take(width: number): Uint8Array {
    if (width > this.left) throw new Malformed();
    return this.bits.subarray(this.at, (this.at += width));
  }

  fields<Of extends Layout>(layout: Of): Fields<Of> {
    const values = Object.entries(layout).map(([name, width]) => [
      name,
      this.take(width).reduce((value, bit) => 2 * value + bit, 0),
    ]);
    return Object.fromEntries(values.filter(([name]) => name !== "reserved")) as Fields<Of>;
  }

  list<Of extends Layout>(layout: Of, count: number): Fields<Of>[] {
    return repeat(count, () => this.fields(layout));
  }
}

export function fieldBits(layout: Layout, values: object | undefined): number[] {
  if (!values) return [];
  return Object.entries(layout).flatMap(([name, width]) => {
    const value = (values as Partial<Layout>)[name] ?? 0;
    return Array.from({ length: width }, (_, i) => Math.floor(value / 2 ** (width - 1 - i)) % 2);
  });
}

export class FieldWriter implements FieldCoder {
  readonly bits: number[] = [];

  fields<Of extends Layout>(layout: Of, given: object = {}): Fields<Of> {
    const bits = fieldBits(layout, given);
    this.bits.push(...bits);
    return new FieldReader(Uint8Array.from(bits)).fields(layout);
  }
}

/** A bit-serial CRC-32 whose register starts at all ones. */
function crcOf(bits: Iterable<number>, polynomial: number): number {
  let register = -1;
  for (const bit of bits) register = (register << 1) ^ ((register >>> 31) ^ bit ? polynomial : 0);
  return register >>> 0;
}

export function withCrc(bits: number[], polynomial = DVB_CRC): Uint8Array {
  return Uint8Array.from([...bits, ...fieldBits({ crc: CRC_BITS }, { crc: crcOf(bits, polynomial) })]);
}

/** Parses bits that end in a CRC-32. Returns undefined if the CRC fails or the fields run into it. */
export function parseChecked<T>(
  bits: Uint8Array,
  parse: (reader: FieldReader) => T,
  polynomial = DVB_CRC,
): T | undefined {
  if (bits.length < CRC_BITS || crcOf(bits, polynomial) !== 0) return undefined;
  return unlessMalformed(() => parse(new FieldReader(bits.subarray(0, -CRC_BITS))));
}
