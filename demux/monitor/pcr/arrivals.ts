import type { Delivery, OutsideClock } from "../../delivery.js";

/** The time of the samples when so many packets had been decoded. */
interface SampleMark {
  packet: number;
  seconds: number;
}

/** Holds the times of arrival of the packets that the analyser has yet to examine. Packets are named by their index. */
export class Arrivals {
  clock?: OutsideClock;
  private readonly blocks: { first: number; seconds: Float64Array }[] = [];
  private readonly gaps: number[] = [];
  private readonly marks: SampleMark[] = [];
  private mark?: SampleMark;
  private delivered = 0;

  add(count: number, delivery?: Delivery): void {
    if (delivery && count > 0) {
      this.clock = delivery.clock;
      const { seconds, roughPackets = 0 } = delivery;
      if (roughPackets < count)
        this.blocks.push({ first: this.delivered + roughPackets, seconds: seconds.subarray(roughPackets) });
      for (const gap of delivery.gaps) this.gaps.push(this.delivered + gap);
    }
    this.delivered += count;
  }

  setSampleTime(seconds: number): void {
    this.clock = "samples";
    if (this.marks.at(-1)?.packet === this.delivered) this.marks.pop();
    this.marks.push({ packet: this.delivered, seconds });
  }

  /** Must be called for every packet in turn. Returns whether datagrams were lost or out of order just before it. */
  advanceTo(packet: number): boolean {
    const { blocks, marks, gaps } = this;
    if (blocks.length > 0 && packet >= blocks[0].first + blocks[0].seconds.length) blocks.shift();
    if (marks.length > 0 && marks[0].packet <= packet) this.mark = marks.shift();
    if (gaps.length === 0 || gaps[0] > packet) return false;
    gaps.shift();
    return true;
  }

  /** Packets were lost, so their count no longer tells the time since the last mark. */
  forgetMark(): void {
    this.mark = undefined;
  }

  /** When the current packet arrived, or NaN. */
  secondsOf(packet: number, packetSeconds: number): number {
    if (this.mark) return this.mark.seconds + (packet - this.mark.packet) * packetSeconds;
    const block = this.blocks.at(0);
    return block && packet >= block.first ? block.seconds[packet - block.first] : NaN;
  }
}
