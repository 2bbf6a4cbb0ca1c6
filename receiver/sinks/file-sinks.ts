import { BASEBAND_HEADER_BYTES, parseBasebandHeader } from "../../demux/baseband/header.js";
import type { ReceiverEvent } from "../events.js";
import type { OutputFile } from "./output-file.js";
import type { Sink } from "./sink.js";

/** Writes the bytes that `select` finds in each event. */
export function fileSink(file: OutputFile, select: (event: ReceiverEvent) => Uint8Array | undefined): Sink {
  return {
    take: (event) => {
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

/** Of every stream, back to back and without their padding. */
export function basebandFrames(event: ReceiverEvent): Uint8Array | undefined {
  if (event.type !== "baseband") return undefined;
  const header = parseBasebandHeader(event.frame);
  return header && event.frame.subarray(0, BASEBAND_HEADER_BYTES + header.dataBytes);
}
