// The segments in which a modem sends its MAC frames: one to a grant, each with a header of its own.
import { packed } from "../../common/bits/bit-writer.js";
import { crcX25 } from "../../common/bits/crc.js";
import { readUint16, uint16Bytes } from "../../common/bits/packing.js";
import { frameBytes, headerBytes, isEncrypted, isHeaderIntact, isPduIntact, LEADING_BYTES } from "./frame.js";
import { MacPacker } from "./frame-packer.js";
import { MacFramer } from "./framer.js";

export const SEGMENT_HEADER_BYTES = 8;
const CHECKED_BYTES = 6;
const HAS_POINTER = 0x8000;
const POINTER_MASK = 0x3fff;
const SEQUENCE_NUMBERS = 1 << 13;

/** A grant's bytes from `start` up to `end`, all from codewords that decoded. */
export interface IntactSpan {
  start: number;
  end: number;
}

function parseHeader(bytes: Uint8Array): { pointer?: number; sequence: number } | undefined {
  if (bytes.length < SEGMENT_HEADER_BYTES) return undefined;
  if (crcX25(bytes, 0, CHECKED_BYTES) !== (bytes[CHECKED_BYTES] | (bytes[CHECKED_BYTES + 1] << 8)))
    return undefined;
  const word = readUint16(bytes, 0);
  return {
    pointer: word & HAS_POINTER ? word & POINTER_MASK : undefined,
    sequence: readUint16(bytes, 2) >> 3,
  };
}

function startsWithHeader(bytes: Uint8Array): boolean {
  return bytes.length >= LEADING_BYTES && bytes.length >= headerBytes(bytes) && isHeaderIntact(bytes);
}

/**
 * The offset of the first frame in bytes that have no pointer. Random bytes pass the HCS once in 65,536 tries, so a
 * frame must also pass its CRC or be followed by another header.
 */
function findFrame(bytes: Uint8Array): number | undefined {
  for (let at = 0; at < bytes.length; at++) {
    const rest = bytes.subarray(at);
    if (!startsWithHeader(rest) || frameBytes(rest) > rest.length) continue;
    const frame = rest.subarray(0, frameBytes(rest));
    const hasGoodCrc = frame.length > headerBytes(frame) && !isEncrypted(frame) && isPduIntact(frame);
    if (hasGoodCrc || startsWithHeader(rest.subarray(frame.length))) return at;
  }
  return undefined;
}

/** Joins the segments of one SID into MAC frames. No frame that it returns has a byte of a failed codeword. */
export class SegmentReader {
  /** Segments that the sequence numbers skipped: they were lost, or went by another channel. */
  missingSegments = 0;
  private readonly framer = new MacFramer();
  private nextSequence?: number;

  /** `bytes` are a whole grant's, and the frames may share their memory. */
  push(bytes: Uint8Array, intact: IntactSpan[]): Uint8Array[] {
    const frames: Uint8Array[] = [];
    for (const { start, end } of intact) {
      const span = bytes.subarray(start, end);
      if (start === 0) this.readStart(span, frames);
      else this.readAfresh(span, findFrame(span), frames);
    }
    if (intact.at(-1)?.end !== bytes.length) this.framer.interrupt();
    return frames;
  }

  private readStart(bytes: Uint8Array, frames: Uint8Array[]): void {
    const header = parseHeader(bytes);
    // A flow that has its segment headers turned off starts each grant with a frame.
    if (!header) return this.readAfresh(bytes, 0, frames);
    const skipped = (header.sequence - (this.nextSequence ?? header.sequence)) & (SEQUENCE_NUMBERS - 1);
    if (skipped > 0) this.framer.interrupt();
    // A step backwards is a flow that has started again.
    if (skipped < SEQUENCE_NUMBERS / 2) this.missingSegments += skipped;
    this.nextSequence = header.sequence + 1;
    this.framer.push(bytes.subarray(SEGMENT_HEADER_BYTES), header.pointer, frames);
  }

  private readAfresh(bytes: Uint8Array, pointer: number | undefined, frames: Uint8Array[]): void {
    this.framer.interrupt();
    this.framer.push(bytes, pointer, frames);
  }
}

/** Cuts one SID's frames into segments. */
export class SegmentWriter {
  private readonly packer: MacPacker;
  private sequence = 0;

  constructor(nextFrame: () => Uint8Array | undefined) {
    this.packer = new MacPacker(nextFrame);
  }

  fill(segment: Uint8Array): void {
    const pointer = this.packer.fill(segment.subarray(SEGMENT_HEADER_BYTES));
    segment.set(uint16Bytes(pointer === undefined ? 0 : HAS_POINTER | pointer));
    // The SID cluster and the piggyback request are zero.
    segment.set(
      packed([
        [this.sequence, 13],
        [0, 19],
      ]),
      2,
    );
    segment.set(uint16Bytes(crcX25(segment, 0, CHECKED_BYTES)).reverse(), CHECKED_BYTES);
    this.sequence = (this.sequence + 1) % SEQUENCE_NUMBERS;
  }
}
