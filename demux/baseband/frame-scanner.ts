import { concatenate } from "../../common/bits/packing.js";
import type { BasebandFrame } from "../payload.js";
import { SYNC_BYTE } from "../ts/packet.js";
import { BASEBAND_HEADER_BYTES, type BasebandHeader, parseBasebandHeader } from "./header.js";
import { transportLayout } from "./transport-deframer.js";

/** Receivers put up to four bytes before each frame, starting with this one (EN 302 307-1 annex I.2). */
const PREFIX_MARKER = 0xb8;
const MAX_PREFIX_BYTES = 4;
const MAX_FRAME_BYTES = 7274;
/** A frame is accepted only once the header after its padding is in the buffer. */
const LOOK_AHEAD = MAX_FRAME_BYTES + 2 * (MAX_PREFIX_BYTES + BASEBAND_HEADER_BYTES);

/** Whether a header's fields agree with its stream format. */
function isConsistent(header: BasebandHeader): boolean {
  const { format, highEfficiency, packetBytes, firstPacketAt = 0 } = header;
  if (format === "gse") return firstPacketAt <= header.dataBytes;
  if (format === "continuous") return !highEfficiency && packetBytes === 0;
  if (format === "packetised") return !highEfficiency && packetBytes > 0 && firstPacketAt < packetBytes;
  return transportLayout(header) !== undefined && (highEfficiency || header.syncByte === SYNC_BYTE);
}

/** Parses a header and checks its fields, because a CRC-8 alone passes too often by chance. */
function plausibleHeader(bytes: Uint8Array, at: number): BasebandHeader | undefined {
  const header = parseBasebandHeader(bytes, at);
  return header && isConsistent(header) ? header : undefined;
}

/** The offset of the next header if only padding and a prefix precede it, or the end if only those are left. */
function nextHeaderAt(bytes: Uint8Array, from: number, limit: number): number | undefined {
  let at = from;
  while (at < limit && bytes[at] === 0) at++;
  // A header's own first bytes may be zeros.
  const first = Math.max(from, at - 2);
  for (let start = first; start <= at + (bytes[at] === PREFIX_MARKER ? MAX_PREFIX_BYTES : 0); start++) {
    if (plausibleHeader(bytes, start)) return start;
  }
  return at + MAX_PREFIX_BYTES + BASEBAND_HEADER_BYTES > bytes.length ? bytes.length : undefined;
}

/** Finds the baseband frames in a file: back to back, padded to their full size, or each behind a short prefix. */
export class BasebandFrameScanner {
  private pending: Uint8Array = new Uint8Array(0);
  /** Whether `pending` starts exactly where the last frame ended. */
  private inSync = false;

  push(bytes: Uint8Array): BasebandFrame[] {
    return this.scan(concatenate([this.pending, bytes]), LOOK_AHEAD);
  }

  flush(): BasebandFrame[] {
    return this.scan(this.pending, BASEBAND_HEADER_BYTES);
  }

  private scan(bytes: Uint8Array, lookAhead: number): BasebandFrame[] {
    const frames: BasebandFrame[] = [];
    let at = 0;
    while (at + lookAhead <= bytes.length) {
      const header = plausibleHeader(bytes, at);
      const end = at + BASEBAND_HEADER_BYTES + (header?.dataBytes ?? Infinity);
      // A frame that no header follows has lost or gained bytes, or was a false detection.
      const next = end <= bytes.length ? nextHeaderAt(bytes, end, at + MAX_FRAME_BYTES) : undefined;
      if (next !== undefined)
        frames.push({ type: "baseband", frame: bytes.slice(at, end), afterGap: !this.inSync });
      this.inSync = next !== undefined;
      at = next ?? at + 1;
    }
    this.pending = bytes.slice(at);
    return frames;
  }
}
