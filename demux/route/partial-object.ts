import { sameBytes } from "../../common/bits/packing.js";

export const MAX_OBJECT_BYTES = 48 << 20;
const MAX_RANGES = 4096;
/** What it costs to keep one piece, beside its bytes. */
const PIECE_OVERHEAD_BYTES = 200;

/** An object's bytes, with zeros where none came. */
export interface ObjectData {
  bytes: Uint8Array;
  /** Whether all of these bytes came. */
  has(start: number, end: number): boolean;
}

export function wholeData(bytes: Uint8Array): ObjectData {
  return { bytes, has: (start, end) => start >= 0 && end <= bytes.length };
}

/** The pieces of one object, which come in any order and may overlap. It holds only what has come. */
export class PartialObject {
  /** Undefined until a packet or the signalling gives it. */
  length?: number;
  heldBytes = 0;
  private readonly pieces: { offset: number; bytes: Uint8Array }[] = [];
  /** In order, and none touches the next. */
  private readonly ranges: { start: number; end: number }[] = [];

  get isComplete(): boolean {
    return this.length !== undefined && this.has(0, this.length);
  }

  /** It is complete, or else its length is unknown and it has no hole. */
  get isWhole(): boolean {
    return this.has(0, this.length ?? this.ranges.at(-1)?.end ?? 0);
  }

  /** Its last byte has come, so what is missing is lost or out of order. */
  get hasEnd(): boolean {
    return this.length !== undefined && this.has(this.length - 1, this.length);
  }

  add(offset: number, bytes: Uint8Array): void {
    const { ranges } = this;
    let start = offset;
    let end = offset + bytes.length;
    if (start === end || end > MAX_OBJECT_BYTES || ranges.length >= MAX_RANGES || this.has(start, end))
      return;
    this.pieces.push({ offset, bytes: new Uint8Array(bytes) });
    this.heldBytes += bytes.length + PIECE_OVERHEAD_BYTES;
    const first = ranges.findLastIndex((range) => range.end < start) + 1;
    const last = ranges.findLastIndex((range) => range.start <= end);
    if (first <= last) {
      start = Math.min(start, ranges[first].start);
      end = Math.max(end, ranges[last].end);
    }
    ranges.splice(first, last - first + 1, { start, end });
  }

  /** Whether a piece of an object of this length must be of another object. */
  isContradictedBy(offset: number, bytes: Uint8Array, length?: number): boolean {
    if (length !== undefined && this.length !== undefined && length !== this.length) return true;
    if (!this.has(offset, offset + bytes.length)) return false;
    const known = this.pieces.findLast((piece) => piece.offset === offset)?.bytes ?? bytes;
    return !sameBytes(known.subarray(0, bytes.length), bytes.subarray(0, known.length));
  }

  clear(): void {
    this.length = undefined;
    this.pieces.length = 0;
    this.ranges.length = 0;
    this.heldBytes = 0;
  }

  data(): ObjectData {
    const bytes = new Uint8Array(this.ranges.at(-1)?.end ?? 0);
    for (const piece of this.pieces) bytes.set(piece.bytes, piece.offset);
    return { bytes: bytes.subarray(0, this.length), has: (start, end) => this.has(start, end) };
  }

  private has(start: number, end: number): boolean {
    return (this.ranges.findLast((range) => range.start <= start)?.end ?? -1) >= end;
  }
}
