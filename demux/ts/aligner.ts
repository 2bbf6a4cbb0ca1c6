import { concatenate, readUint32 } from "../../common/bits/packing.js";
import { ERROR_INDICATOR, PACKET_BYTES, SYNC_BYTE } from "./packet.js";

/** Plain packets, M2TS packets with a 4-byte time stamp, and packets with 16 bytes of Reed-Solomon parity. */
const PACKET_SIZES = [188, 192, 204];
const STAMP_BYTES = 4;
/** Sync is gained after this many sync bytes in a row, and lost after two bad ones (TR 101 290, clause 5.2.1). */
const SYNC_RUN = 5;
const LOOK_AHEAD = SYNC_RUN * Math.max(...PACKET_SIZES);
/** At most this many packets wait in the aligner for more bytes. */
export const MAX_HELD_PACKETS = Math.ceil((2 * LOOK_AHEAD) / PACKET_BYTES);

/** The packet size and the sync faults that alignment found. */
export interface Framing {
  packetSize: number;
  syncLosses: number;
  syncByteErrors: number;
  skippedBytes: number;
  /** For each loss of sync in the latest block, the number of packets that had been found before it. */
  lossPositions?: number[];
}

export const CLEAN_FRAMING: Framing = {
  packetSize: PACKET_BYTES,
  syncLosses: 0,
  syncByteErrors: 0,
  skippedBytes: 0,
};

/** Finds transport packets in bytes that start anywhere and may hold anything between them. */
export class PacketAligner {
  readonly framing = { ...CLEAN_FRAMING };
  /** Where each of the packets last returned started in the input. */
  offsets: number[] = [];
  /** The time stamps of those of them that had 192 bytes. */
  stamps: number[] = [];
  private pending: Uint8Array = new Uint8Array(0);
  /** Holds the pending bytes, which saves an allocation for each block. */
  private readonly spare = new Uint8Array(2 * LOOK_AHEAD);
  private pendingOffset = 0;
  /** The four bytes before those that are pending. */
  private pendingStamp = 0;
  private earlierPackets = 0;
  private inSync = false;
  private everInSync = false;

  /** Returns whole packets of 188 bytes. */
  push(bytes: Uint8Array): Uint8Array {
    return this.align(concatenate([this.pending, bytes]), false);
  }

  flush(): Uint8Array {
    const packets = this.align(this.pending, true);
    this.framing.skippedBytes += this.pending.length;
    this.pending = new Uint8Array(0);
    return packets;
  }

  /** Packs the packets together at the start of `bytes`. */
  private align(bytes: Uint8Array, ended: boolean): Uint8Array {
    const last = bytes.length - (ended ? PACKET_BYTES : 2 * LOOK_AHEAD);
    let written = 0;
    let at = 0;
    this.earlierPackets += this.offsets.length;
    this.framing.lossPositions &&= undefined;
    this.offsets = [];
    this.stamps = [];
    while (at <= last) {
      if (!this.inSync && !this.gainSync(bytes, at)) {
        this.framing.skippedBytes++;
        at++;
      } else if (this.isTruncated(bytes, at)) {
        this.loseSync();
        at++;
      } else {
        this.offsets.push(this.pendingOffset + at);
        if (this.framing.packetSize === PACKET_BYTES + STAMP_BYTES)
          this.stamps.push(this.stampBefore(bytes, at));
        if (written !== at) bytes.copyWithin(written, at, at + PACKET_BYTES);
        if (bytes[written] !== SYNC_BYTE) this.repairSyncByte(bytes, written);
        written += PACKET_BYTES;
        at += this.framing.packetSize;
        if (!this.staysInSync(bytes, at)) this.loseSync();
      }
    }
    this.pendingStamp = this.stampBefore(bytes, at);
    this.pendingOffset += at;
    const rest = bytes.subarray(at);
    this.spare.set(rest);
    this.pending = this.spare.subarray(0, rest.length);
    return bytes.subarray(0, written);
  }

  private stampBefore(bytes: Uint8Array, at: number): number {
    if (at >= STAMP_BYTES) return readUint32(bytes, at - STAMP_BYTES);
    return bytes.subarray(0, at).reduce((stamp, byte) => (stamp << 8) | byte, this.pendingStamp) >>> 0;
  }

  private gainSync(bytes: Uint8Array, at: number): boolean {
    if (bytes[at] !== SYNC_BYTE) return false;
    const sizes = this.everInSync ? [this.framing.packetSize, ...PACKET_SIZES] : PACKET_SIZES;
    const size = sizes.find((each) => this.startsRun(bytes, at, each));
    if (size === undefined) return false;
    this.framing.packetSize = size;
    this.inSync = true;
    this.everInSync = true;
    return true;
  }

  /** Whether a run of sync bytes starts here. The input's end may cut it short, at the start or after earlier sync. */
  private startsRun(bytes: Uint8Array, at: number, size: number): boolean {
    for (let n = 0; n < SYNC_RUN; n++) {
      const next = at + n * size;
      if (next >= bytes.length)
        return next - bytes.length <= size - PACKET_BYTES && (this.everInSync || at < size);
      if (bytes[next] !== SYNC_BYTE) return false;
    }
    return true;
  }

  private staysInSync(bytes: Uint8Array, at: number): boolean {
    return (
      at + PACKET_BYTES > bytes.length ||
      bytes[at] === SYNC_BYTE ||
      bytes[at + this.framing.packetSize] === SYNC_BYTE
    );
  }

  /** Whether bytes were lost from this packet, so that the next run of packets starts inside it. */
  private isTruncated(bytes: Uint8Array, at: number): boolean {
    const { packetSize } = this.framing;
    if (at + packetSize >= bytes.length || bytes[at + packetSize] === SYNC_BYTE) return false;
    if (bytes[at + 2 * packetSize] === SYNC_BYTE && bytes[at + 3 * packetSize] === SYNC_BYTE) return false;
    for (let inside = at + 1; inside < at + packetSize; inside++) {
      if (bytes[inside] === SYNC_BYTE && this.startsRun(bytes, inside, packetSize)) return true;
    }
    return false;
  }

  private loseSync(): void {
    this.inSync = false;
    this.framing.syncLosses++;
    (this.framing.lossPositions ??= []).push(this.earlierPackets + this.offsets.length);
  }

  private repairSyncByte(bytes: Uint8Array, at: number): void {
    this.framing.syncByteErrors++;
    bytes[at] = SYNC_BYTE;
    bytes[at + 1] |= ERROR_INDICATOR;
  }
}
