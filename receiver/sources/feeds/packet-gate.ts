import { concatenate } from "../../../common/bits/packing.js";
import { SettopError } from "../../../common/failure.js";
import { PacketAligner } from "../../../demux/ts/aligner.js";
import { SYNC_BYTE } from "../../../demux/ts/packet.js";

const MAX_FOREIGN_BYTES = 1 << 20;
const HEAD_BYTES = 64;

// prettier-ignore
const SIGNATURES: [RegExp, string][] = [
  [/^\W*<(!doctype|html|\?xml)/i, "a web page"], [/^\s*[[{]\s*["{]/, "JSON"], [/^[^]{4}(ftyp|styp|moof)/, "MP4"],
  [/^.E\xdf\xa3/, "Matroska (in Tvheadend, add profile=pass to the address)"], [/^FLV/, "FLV"],
];

/**
 * Passes one connection's bytes as they came, from its first packet to the end of its last whole one. So a packet that a
 * break has cut is never completed by the next connection's bytes, and faults of sync inside the stream still show.
 */
export class PacketGate {
  private readonly aligner = new PacketAligner();
  private held: Uint8Array[] = [];
  /** The offsets in the connection of the first held byte, and of the end. */
  private start = 0;
  private end = 0;
  /** The offsets of the first packet, and of the end of the last whole one. */
  private packetsStart?: number;
  private packetsEnd = 0;
  /** Nothing passes until the packets reach this offset. */
  private awaitedEnd = 0;
  private head = "";

  constructor(private readonly onDiscard: (bytes: number) => void) {}

  /** Why the connection is of no use, if it has sent something and no packets. */
  get complaint(): string | undefined {
    if (this.end === 0 || this.packetsStart !== undefined) return undefined;
    const content = SIGNATURES.find(([pattern]) => pattern.test(this.head))?.[1];
    return `it sends ${content ? `${content}, which` : "something that"} is not a transport stream`;
  }

  push(bytes: Uint8Array): Uint8Array {
    this.head += Buffer.from(bytes.subarray(0, HEAD_BYTES - this.head.length)).toString("latin1");
    this.held.push(Uint8Array.from(bytes));
    this.end += bytes.length;
    this.aligner.push(bytes);
    const passed = this.pass();
    if (this.end - this.start > MAX_FOREIGN_BYTES)
      throw new SettopError("io", this.complaint ?? "what it sends is no longer a transport stream");
    return passed;
  }

  /** Rubbish that follows a silence may complete a cut packet, which is not the feed's return. */
  noteSilence(): void {
    this.awaitedEnd = this.end + this.aligner.framing.packetSize;
  }

  flush(): Uint8Array {
    this.awaitedEnd = 0;
    this.aligner.flush();
    const passed = this.pass();
    this.onDiscard(this.end - this.start);
    return passed;
  }

  private pass(): Uint8Array {
    this.packetsStart ??= this.aligner.offsets.at(0);
    if (this.packetsStart === undefined) return new Uint8Array(0);
    this.findPacketsEnd();
    if (this.packetsEnd <= this.start || this.packetsEnd < this.awaitedEnd) return new Uint8Array(0);
    const bytes = concatenate(this.held);
    const from = Math.max(0, this.packetsStart - this.start);
    const to = Math.min(bytes.length, this.packetsEnd - this.start);
    this.onDiscard(from);
    this.held = [bytes.subarray(to)];
    this.start += to;
    return bytes.subarray(from, to);
  }

  /** Goes on past the aligner, which keeps its last packets until more come. After a silence those would look new. */
  private findPacketsEnd(): void {
    const { offsets, framing } = this.aligner;
    const size = framing.packetSize;
    this.packetsEnd = Math.max(this.packetsEnd, (offsets.at(-1) ?? -size) + size);
    while (this.packetsEnd + size <= this.end && this.byteAt(this.packetsEnd) === SYNC_BYTE)
      this.packetsEnd += size;
  }

  private byteAt(offset: number): number | undefined {
    let index = offset - this.start;
    for (const block of this.held) {
      if (index < block.length) return block[index];
      index -= block.length;
    }
    return undefined;
  }
}
