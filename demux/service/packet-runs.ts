import { PACKET_BYTES } from "../ts/packet.js";

/** Collects packets from other arrays. Neighbours are copied together, and only when they are taken. */
export class PacketRuns {
  private readonly runs: { source: Uint8Array; start: number; end: number }[] = [];
  private bytes = 0;

  get isEmpty(): boolean {
    return this.bytes === 0;
  }

  add(source: Uint8Array, at: number): void {
    const last = this.runs.at(-1);
    if (last?.source === source && last.end === at) last.end += PACKET_BYTES;
    else this.runs.push({ source, start: at, end: at + PACKET_BYTES });
    this.bytes += PACKET_BYTES;
  }

  take(): Uint8Array {
    const packets = new Uint8Array(this.bytes);
    let at = 0;
    for (const { source, start, end } of this.runs.splice(0)) {
      packets.set(source.subarray(start, end), at);
      at += end - start;
    }
    this.bytes = 0;
    return packets;
  }
}
