// A carrier's logical channels (EN 301 222, clause 6).
import { concatenate } from "../../../common/bits/packing.js";
import type { ChannelEvent } from "../../contract.js";
import { Aligner } from "./aligner.js";
import { type Content, CONTENTS, HEADER_BYTES } from "./parameters.js";
import { SECTIONS, SerialReader } from "./serial.js";
import { VOICE_FRAMES } from "./voice.js";

const ENDINGS = { voice: "voice.g729", data: "data.bin", serial: "serial.bin" };

type Reader = (bytes: Uint8Array, isLast: boolean) => Uint8Array;

function readerFor(content: Content): Reader {
  if (content === "data") return (bytes) => bytes;
  const aligner = new Aligner(content === "voice" ? VOICE_FRAMES : SECTIONS);
  const serial = new SerialReader();
  return (bytes, isLast) => {
    const units = aligner.push(bytes, isLast);
    return content === "voice" ? concatenate(units) : serial.push(units);
  };
}

/** The first channel has the two highest bits. */
export function configurationOf(contents: Content[]): number {
  return contents.reduce((byte, content, i) => byte | (CONTENTS.indexOf(content) << (6 - 2 * i)), 0);
}

/** Data that has a wide carrier to itself is taken to fill it, unless it is said to be `isNarrow`. Voice never does. */
export function contentsOf(configuration: number, width: number, isNarrow: boolean): Content[] {
  const contents = Array.from({ length: width }, (_, i) => CONTENTS[(configuration >> (6 - 2 * i)) & 3]);
  const fills =
    !isNarrow && contents[0] !== "voice" && contents.slice(1).every((content) => content === "off");
  return fills ? contents.slice(0, 1) : contents;
}

/** Takes the packets of one configuration, with none missing between them. */
export class ChannelSplitter {
  private readonly channels: { index: number; name: string; read: Reader }[];

  constructor(
    carrier: string,
    private readonly contents: Content[],
  ) {
    this.channels = contents.flatMap((content, index) =>
      content === "off"
        ? []
        : { index, name: `${carrier}-${index + 1}-${ENDINGS[content]}`, read: readerFor(content) },
    );
  }

  /** No packet marks the end. */
  push(packet?: Uint8Array): ChannelEvent[] {
    const payload = packet?.subarray(HEADER_BYTES) ?? new Uint8Array(0);
    return this.channels.flatMap(({ index, name, read }) => {
      const bytes = read(
        payload.filter((_, i) => i % this.contents.length === index),
        !packet,
      );
      return bytes.length > 0 ? { type: "channel" as const, name, bytes } : [];
    });
  }
}
