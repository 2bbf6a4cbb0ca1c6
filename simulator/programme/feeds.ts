import { BitWriter } from "../../common/bits/bit-writer.js";
import { PCR_HZ } from "../../demux/ts/packet.js";
import { Packetiser } from "../../demux/ts/packetiser.js";
import type { Carousel } from "./tables.js";

/** Packets to send at regular times. `index` counts those times from zero. */
export interface Feed {
  everySeconds: number;
  packets: (index: number) => Uint8Array[];
}

export function carouselFeed({ pid, everySeconds, section }: Carousel): Feed {
  const packetiser = new Packetiser(pid);
  return { everySeconds, packets: (index) => packetiser.section(section(index * everySeconds)) };
}

/** The packets of several feeds, in the order that they fall due. */
export class FeedQueue {
  private readonly counts: number[];
  private readonly waiting: Uint8Array[] = [];

  constructor(private readonly feeds: Feed[]) {
    this.counts = feeds.map(() => 0);
  }

  advance(seconds: number): void {
    const { counts } = this;
    this.feeds.forEach((feed, i) => {
      if (seconds >= counts[i] * feed.everySeconds) this.waiting.push(...feed.packets(counts[i]++));
    });
  }

  take(): Uint8Array | undefined {
    return this.waiting.shift();
  }
}

/** An adaptation field's flags, and the PCR that they announce. */
export function pcrField(seconds: number): Uint8Array {
  const ticks = Math.round(seconds * PCR_HZ);
  const base = Math.floor(ticks / 300) % 2 ** 33;
  return new BitWriter()
    .write(0x10, 8)
    .write(base, 33)
    .code("111111")
    .write(ticks % 300, 9)
    .finish();
}
