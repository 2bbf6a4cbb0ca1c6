import { BASEBAND_HEADER_BYTES, parseBasebandHeader } from "../../demux/baseband/header.js";
import { toHex } from "../../common/bits/packing.js";
import { captureHeader, captureRecords, RAW_IP_LINK } from "../../demux/ip/capture-writer.js";
import { rounded } from "../../common/units.js";
import type { ReceiverEvent } from "../events.js";
import type { OutputFile } from "./output-file.js";
import type { Sink } from "./sink.js";

/** Finds the bytes in an event that an output wants. */
export type Selector = (event: ReceiverEvent) => Uint8Array | undefined;

export function fileSink(file: OutputFile, select: Selector): Sink {
  return {
    push: (event) => {
      const bytes = select(event);
      if (bytes) file.write(bytes);
    },
    ready: () => file.ready(),
    close: (failed) => file.close(failed),
  };
}

export function transportPackets(event: ReceiverEvent): Uint8Array | undefined {
  return event.type === "transport" ? event.packets : undefined;
}

/** The baseband frames of every stream, back to back and without their padding. */
export function basebandFrames(event: ReceiverEvent): Uint8Array | undefined {
  if (event.type !== "baseband") return undefined;
  const header = parseBasebandHeader(event.frame);
  return header && event.frame.subarray(0, BASEBAND_HEADER_BYTES + header.dataBytes);
}

/** A line of JSON for each burst. */
export function burstLines(event: ReceiverEvent): Uint8Array | undefined {
  if (event.type !== "burst") return undefined;
  const { seconds, kind, details, bytes } = event;
  return Buffer.from(
    `${JSON.stringify({ seconds: rounded(seconds, 7), kind, ...details, hex: toHex(bytes) })}\n`,
  );
}

export function servicePackets(event: ReceiverEvent): Uint8Array | undefined {
  return event.type === "service" ? event.packets : undefined;
}

/**
 * A pcap file. Its times are seconds into the recording, to a tenth; for an input of packets they are zero. The
 * format has one link type, so the first packets decide between IP and DOCSIS in a stream that has both.
 */
export function captureSink(file: OutputFile): Sink {
  let seconds = 0;
  let linkType: number | undefined;
  const start = (firstType: number): void => {
    if (linkType === undefined) file.write(captureHeader(firstType));
    linkType ??= firstType;
  };
  return fileSink(file, (event) => {
    if (event.type === "measurement" || event.type === "lock" || event.type === "burst")
      seconds = Math.max(seconds, event.seconds);
    if (event.type === "summary") start(RAW_IP_LINK);
    if (event.type !== "datagrams") return undefined;
    start(event.linkType);
    return event.linkType === linkType ? captureRecords(event.packets, seconds) : undefined;
  });
}
