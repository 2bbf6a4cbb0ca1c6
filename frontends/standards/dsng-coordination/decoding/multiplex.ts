// A carrier's logical channels (EN 301 222, clause 6).
import { concatenate } from "../../../../common/bits/packing.js";
import type { ChannelEvent } from "../../../contract.js";
import { Aligner } from "./aligner.js";
import { type ChannelContent, CONTENTS, HEADER_BYTES } from "../parameters.js";
import { SECTIONS, SerialReader } from "./serial.js";
import { VOICE_FRAMES } from "./voice.js";

const FILE_SUFFIXES = { voice: "voice.g729", data: "data.bin", serial: "serial.bin" };

type ChannelReader = (bytes: Uint8Array, isLast: boolean) => Uint8Array;

function readerFor(content: ChannelContent): ChannelReader {
  if (content === "data") return (bytes) => bytes;
  const aligner = new Aligner(content === "voice" ? VOICE_FRAMES : SECTIONS);
  const serial = new SerialReader();
  return (bytes, isLast) => {
    const units = aligner.push(bytes, isLast);
    return content === "voice" ? concatenate(units) : serial.push(units);
  };
}

/** The configuration byte, in which the first channel has the two highest bits. */
export function configurationOf(contents: ChannelContent[]): number {
  return contents.reduce((byte, content, i) => byte | (CONTENTS.indexOf(content) << (6 - 2 * i)), 0);
}

/** What each channel carries. Data alone on a wide carrier is taken to fill it, unless `isNarrow`. Voice never does. */
export function contentsOf(configuration: number, width: number, isNarrow: boolean): ChannelContent[] {
  const contents = Array.from({ length: width }, (_, i) => CONTENTS[(configuration >> (6 - 2 * i)) & 3]);
  const fills =
    !isNarrow && contents[0] !== "voice" && contents.slice(1).every((content) => content === "off");
  return fills ? contents.slice(0, 1) : contents;
}

/** Demultiplexes consecutive packets of one configuration into their channels. */
export class ChannelSplitter {
  private readonly channels: { index: number; name: string; read: ChannelReader }[];

  constructor(
    carrier: string,
    private readonly contents: ChannelContent[],
  ) {
    this.channels = contents.flatMap((content, index) =>
      content === "off"
        ? []
        : { index, name: `${carrier}-${index + 1}-${FILE_SUFFIXES[content]}`, read: readerFor(content) },
    );
  }

  /** A call without a packet flushes the channels. */
  push(packet?: Uint8Array): ChannelEvent[] {
    const payload = packet?.subarray(HEADER_BYTES) ?? new Uint8Array(0);
    return this.channels.flatMap(({ index, name, read }) => {
      const own = payload.filter((_, i) => i % this.contents.length === index);
      const bytes = read(own, !packet);
      return bytes.length > 0 ? { type: "channel" as const, name, bytes } : [];
    });
  }
}
