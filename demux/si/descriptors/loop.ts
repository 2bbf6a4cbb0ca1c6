import { Reader, unlessMalformed } from "../../../common/bits/reader.js";

export interface DescriptorType<T> {
  tag: number;
  /** Returns undefined for a different descriptor that shares the tag. */
  parse: (reader: Reader) => T | undefined;
}

export function descriptor<T>(tag: number, parse: (reader: Reader) => T | undefined): DescriptorType<T> {
  return { tag, parse };
}

/** The part of a descriptor that its readers need. */
export function partOf<Whole, Part>(
  { tag, parse }: DescriptorType<Whole>,
  pick: (whole: Whole) => Part | undefined,
): DescriptorType<Part> {
  return descriptor(tag, (reader) => {
    const whole = parse(reader);
    return whole === undefined ? undefined : pick(whole);
  });
}

export interface RawDescriptor {
  tag: number;
  body: Uint8Array;
  /** False if it runs past the end of the loop. */
  isWhole: boolean;
}

/** A descriptor loop, parsed on demand. A malformed descriptor is skipped, and does not affect the others. */
export class Descriptors {
  /** `outer` is the loop of what holds this one's subject, such as a stream's programme. */
  constructor(
    readonly bytes: Uint8Array,
    readonly outer?: Descriptors,
  ) {}

  all<T>({ tag, parse }: DescriptorType<T>): T[] {
    return this.bodies(tag).flatMap((body) => {
      const value = unlessMalformed(() => parse(new Reader(body)));
      return value === undefined ? [] : [value];
    });
  }

  first<T>(type: DescriptorType<T>): T | undefined {
    return this.all(type).at(0);
  }

  has(tag: number, extension?: number): boolean {
    return this.bodies(tag).some((body) => extension === undefined || body[0] === extension);
  }

  /** Every descriptor in order, or those with one tag. */
  raw(tag?: number): RawDescriptor[] {
    const { bytes } = this;
    const found: RawDescriptor[] = [];
    for (let at = 0; at < bytes.length;) {
      const end = at + 2 + (bytes.at(at + 1) ?? 0);
      if (tag === undefined || bytes[at] === tag)
        found.push({ tag: bytes[at], body: bytes.subarray(at + 2, end), isWhole: end <= bytes.length });
      at = end;
    }
    return found;
  }

  private bodies(tag: number): Uint8Array[] {
    return this.raw(tag)
      .filter(({ isWhole }) => isWhole)
      .map(({ body }) => body);
  }
}
