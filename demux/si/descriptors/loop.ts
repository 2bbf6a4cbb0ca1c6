import { Reader, unlessMalformed } from "../../../common/bits/reader.js";

export interface DescriptorType<T> {
  tag: number;
  /** Returns undefined for a different descriptor that shares the tag. */
  parse: (reader: Reader) => T | undefined;
}

export function descriptor<T>(tag: number, parse: (reader: Reader) => T | undefined): DescriptorType<T> {
  return { tag, parse };
}

/** A DVB extension descriptor: tag 0x7F, followed by a tag extension (EN 300 468 V1.19.1 table 54). */
export function extensionDescriptor<T>(extension: number, parse: (reader: Reader) => T): DescriptorType<T> {
  return descriptor(0x7f, (reader) => (reader.bits(8) === extension ? parse(reader) : undefined));
}

/** A descriptor loop, parsed on demand. A malformed descriptor is skipped, and does not affect the others. */
export class Descriptors {
  constructor(readonly bytes: Uint8Array) {}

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

  private bodies(tag: number): Uint8Array[] {
    const { bytes } = this;
    const bodies: Uint8Array[] = [];
    for (let at = 0; at + 2 <= bytes.length;) {
      const end = at + 2 + bytes[at + 1];
      if (bytes[at] === tag && end <= bytes.length) bodies.push(bytes.subarray(at + 2, end));
      at = end;
    }
    return bodies;
  }
}
