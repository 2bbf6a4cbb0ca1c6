import { concatenate } from "../../../common/bits/packing.js";
import { SettopError } from "../../../common/failure.js";
import { PacketAligner } from "../../../demux/ts/aligner.js";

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
  private head = "";
  private hasPackets = false;

  constructor(private readonly onDiscard: (bytes: number) => void) {}

  /** Why the connection is of no use, if it has sent something and no packets. */
  get complaint(): string | undefined {
    if (this.end === 0 || this.hasPackets) return undefined;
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

  flush(): Uint8Array {
    this.aligner.flush();
    const passed = this.pass();
    this.onDiscard(this.end - this.start);
    return passed;
  }

  private pass(): Uint8Array {
    const { offsets, framing } = this.aligner;
    if (offsets.length === 0) return new Uint8Array(0);
    const bytes = concatenate(this.held);
    const from = this.hasPackets ? 0 : offsets[0];
    const to = Math.min(bytes.length, offsets[offsets.length - 1] + framing.packetSize - this.start);
    this.onDiscard(from);
    this.hasPackets = true;
    this.held = [bytes.subarray(to)];
    this.start += to;
    return bytes.subarray(from, to);
  }
}
