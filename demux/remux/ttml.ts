// IMSC1 captions in a transport stream, as EN 303 560 carries TTML.
import { BitWriter } from "../../common/bits/bit-writer.js";
import { crc32 } from "../../common/bits/crc.js";
import { concatenate, uint32Bytes } from "../../common/bits/packing.js";
import { Reader, unlessMalformed } from "../../common/bits/reader.js";

/** segment_mediatime counts in units of 100 µs. */
const MEDIA_TIME_HZ = 1e4;
const UNCOMPRESSED = 1;
/** A time that is this far before its sample's is relative to an outer element's. */
const MAX_CUE_SECONDS = 600;
const TIME_ATTRIBUTE = /\b(begin|end)=(["'])(?:(\d+):(\d\d):(\d\d(?:\.\d+)?)|(\d+(?:\.\d+)?)s)\2/g;

/** The PES_data_field of clause 5.2.2.2, with one segment. */
export function wrapTtml(document: Uint8Array, mediaSeconds: number): Uint8Array {
  const header = new BitWriter().write(Math.round(Math.max(0, mediaSeconds) * MEDIA_TIME_HZ), 48);
  header.write(1, 8).write(UNCOMPRESSED, 8).write(document.length, 16);
  const field = concatenate([header.finish(), document]);
  return concatenate([field, Uint8Array.from(uint32Bytes(crc32(field)))]);
}

function clockTime(seconds: number): string {
  const ms = Math.round(1000 * Math.max(0, seconds));
  const hours = String(Math.floor(ms / 3_600_000)).padStart(2, "0");
  return hours + new Date(ms).toISOString().slice(13, 23);
}

/** A document's times are on the broadcast's timeline, so they are moved to that of the file that takes it. */
export function unwrapTtml(field: Uint8Array, fileSeconds: number): Uint8Array | undefined {
  return unlessMalformed(() => {
    const reader = new Reader(field);
    const mediaSeconds = reader.bits(48) / MEDIA_TIME_HZ;
    const retime = (whole: string, name: string, quote: string, ...parts: (string | undefined)[]): string => {
      const [hours, minutes, seconds, offset] = parts.slice(0, 4).map((part) => Number(part ?? 0));
      const delay = 3600 * hours + 60 * minutes + seconds + offset - mediaSeconds;
      return Math.abs(delay) > MAX_CUE_SECONDS
        ? whole
        : `${name}=${quote}${clockTime(fileSeconds + delay)}${quote}`;
    };
    // Latin-1 keeps every byte, including those of the images that may follow the document.
    const text = Buffer.from(reader.skip(16).counted(16)).toString("latin1");
    return Buffer.from(text.replace(TIME_ATTRIBUTE, retime), "latin1");
  });
}
