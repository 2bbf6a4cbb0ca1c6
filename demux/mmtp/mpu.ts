// One media processing unit (MPU) while its fragments arrive (ISO/IEC 23008-1 clauses 7 and 8.3).
import { concatenate, readUint32, sameBytes } from "../../common/bits/packing.js";
import { boxAt } from "../mp4/boxes.js";
import { type Fragment, MAX_SAMPLES, type MediaSample } from "../mp4/fragment.js";
import type { TrackInit } from "../mp4/init.js";
import { type DataUnit, POSITION } from "./packet.js";

/** The fields of a timed MMTHSample, which a multiLayerInfo box follows. The last is the sample's length. */
const HINT_FIELD_BYTES = 23;
const HINT_LENGTH_AT = 19;
/** What it costs to keep one piece, beside its bytes. */
const PIECE_OVERHEAD_BYTES = 200;

/** The media fragment units (MFUs) of one sample. A sender may put the sample's hint sample before it. */
class SamplePieces {
  private readonly pieces = new Map<number, Uint8Array>();
  private bytes = 0;
  private hintBytes = 0;
  /** The length that the hint sample gives. */
  private hintedSize?: number;
  /** The length that the last piece's place gives, with the hint sample. */
  private end?: number;

  /** Returns false for a piece that has come before. */
  add({ offset, position, bytes }: DataUnit): boolean {
    if (this.pieces.has(offset)) return false;
    this.pieces.set(offset, new Uint8Array(bytes));
    this.bytes += bytes.length;
    const layers = offset === 0 ? boxAt(bytes, HINT_FIELD_BYTES) : undefined;
    if (layers?.type === "muli") {
      this.hintBytes = HINT_FIELD_BYTES + layers.bytes.length;
      this.hintedSize = readUint32(bytes, HINT_LENGTH_AT);
    }
    if (position === POSITION.whole || position === POSITION.last)
      this.end = Math.max(this.end ?? 0, offset + bytes.length);
    return true;
  }

  /** `size` is from the moof box. Where that was lost, the hint sample or the last piece gives the size. */
  isWhole(size = this.hintedSize ?? this.end): boolean {
    return this.pieces.has(0) && this.bytes - this.hintBytes === size;
  }

  join(): Uint8Array {
    const pieces = [...this.pieces].sort(([a], [b]) => a - b).map(([, piece]) => piece);
    return concatenate(pieces).subarray(this.hintBytes);
  }
}

export class Mpu {
  heldBytes = 0;
  /** An MPU does not say how many movie fragments it has, so only the next MPU or a silence ends it. */
  readonly isComplete = false;
  /** From its own MPU metadata. */
  init?: TrackInit;
  /** The moof boxes that have come. */
  readonly metadata: Uint8Array[] = [];
  /** By the movie fragment's sequence number, and then the sample's. */
  private readonly fragments = new Map<number, Map<number, SamplePieces>>();

  get fragmentSequences(): number[] {
    return [...this.fragments.keys()].sort((a, b) => a - b);
  }

  addMetadata(bytes: Uint8Array): void {
    if (this.metadata.length >= MAX_SAMPLES || this.metadata.some((each) => sameBytes(each, bytes))) return;
    this.metadata.push(new Uint8Array(bytes));
    this.heldBytes += bytes.length + PIECE_OVERHEAD_BYTES;
  }

  addSample(unit: DataUnit): void {
    if (unit.sampleNumber > MAX_SAMPLES || this.fragments.size > MAX_SAMPLES) return;
    const samples = this.fragments.get(unit.fragmentSequence) ?? new Map<number, SamplePieces>();
    const pieces = samples.get(unit.sampleNumber) ?? new SamplePieces();
    this.fragments.set(unit.fragmentSequence, samples.set(unit.sampleNumber, pieces));
    if (pieces.add(unit)) this.heldBytes += unit.bytes.length + PIECE_OVERHEAD_BYTES;
  }

  /** The number of the last sample of a movie fragment of which anything came. Samples count from 1. */
  lastSampleOf(sequence: number): number {
    return Math.max(...(this.fragments.get(sequence)?.keys() ?? [0]));
  }

  /** The samples of a movie fragment that came whole. The sizes in a layout that is not its own are ignored. */
  samplesOf({ sequence, samples }: Fragment, isOwn: boolean): MediaSample[] {
    return samples.flatMap(({ size, decodeSeconds, presentSeconds, durationSeconds, isSync }, index) => {
      const pieces = this.fragments.get(sequence)?.get(index + 1);
      const isWhole = pieces?.isWhole(isOwn ? size : undefined);
      return pieces && isWhole
        ? [{ decodeSeconds, presentSeconds, durationSeconds, isSync, data: pieces.join() }]
        : [];
    });
  }
}
