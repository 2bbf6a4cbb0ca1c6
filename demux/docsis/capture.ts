import { CaptureReader } from "../ip/capture-reader.js";
import { DOCSIS_LINK } from "../ip/capture-writer.js";
import type { MacFrames } from "../payload.js";
import { frameBytes, isHeaderIntact } from "./frame.js";

/** Takes the whole MAC frames out of a packet capture. It stops reading one that starts with another link type. */
export class MacCapture {
  private reader?: CaptureReader = new CaptureReader();
  private hasFrames = false;

  push(bytes: Uint8Array): MacFrames[] {
    const records = this.reader?.pushFrames(bytes) ?? [];
    const own = records.flatMap(({ linkType, frame }) => (linkType === DOCSIS_LINK ? [frame] : []));
    this.hasFrames ||= own.length > 0;
    if (records.length > 0 && !this.hasFrames) this.reader = undefined;
    const frames = own.filter((frame) => isHeaderIntact(frame) && frameBytes(frame) === frame.length);
    return frames.length > 0 ? [{ type: "mac", frames }] : [];
  }
}
