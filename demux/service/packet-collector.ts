import { PACKET_BYTES } from "../ts/packet.js";

const USUAL_BYTES = 512 * PACKET_BYTES;
const PACKET_WORDS = PACKET_BYTES / 4;

/** Undefined unless the bytes start on a word. */
function wordsOf({ buffer, byteOffset, length }: Uint8Array): Int32Array | undefined {
  return byteOffset % 4 === 0 ? new Int32Array(buffer, byteOffset, length >> 2) : undefined;
}

/** Collects packets from other arrays. A single one is copied word by word, as a subarray for each costs more. */
export class PacketCollector {
  private bytes = new Uint8Array(USUAL_BYTES);
  private words = new Int32Array(this.bytes.buffer);
  private source?: Uint8Array;
  private sourceWords?: Int32Array;
  private length = 0;

  get isEmpty(): boolean {
    return this.length === 0;
  }

  add(packets: Uint8Array, at: number): void {
    if (this.source !== packets) this.sourceWords = wordsOf(packets);
    this.source = packets;
    const { sourceWords } = this;
    if (!sourceWords) return this.addWhole(packets.subarray(at, at + PACKET_BYTES));
    if (this.length === this.bytes.length) this.resize(2 * this.length);
    const { words } = this;
    const from = at >> 2;
    const to = this.length >> 2;
    for (let i = 0; i < PACKET_WORDS; i++) words[to + i] = sourceWords[from + i];
    this.length += PACKET_BYTES;
  }

  addWhole(packets: Uint8Array): void {
    if (this.length + packets.length > this.bytes.length) this.resize(2 * (this.length + packets.length));
    this.bytes.set(packets, this.length);
    this.length += packets.length;
  }

  /** Empties it, and returns what it held. That is valid until the next packet is added. */
  lend(): Uint8Array {
    const packets = this.bytes.subarray(0, this.length);
    const isTooLarge = this.bytes.length > 4 * Math.max(USUAL_BYTES, this.length);
    this.length = 0;
    if (isTooLarge) this.resize(USUAL_BYTES);
    return packets;
  }

  /** Empties it, and returns a copy of what it held. */
  take(): Uint8Array {
    // Unlike slice, this does not fill the new memory with zeros first.
    const packets = new Uint8Array(Buffer.allocUnsafeSlow(this.length).buffer);
    packets.set(this.lend());
    return packets;
  }

  private resize(size: number): void {
    const bytes = new Uint8Array(size);
    bytes.set(this.bytes.subarray(0, this.length));
    this.bytes = bytes;
    this.words = new Int32Array(bytes.buffer);
  }
}
