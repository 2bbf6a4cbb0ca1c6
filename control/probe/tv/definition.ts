// Whether a service is in high definition, as far as its tables and its bit rate show. Its pictures are not read.
import type { Service } from "../../../demux/monitor/analysis.js";

/** Service types of EN 300 468 table 89. Many HD services have only the plain type, and ATSC and ISDB have no others. */
const HD_TYPES = [0x11, 0x19, 0x1a, 0x1b, 0x1c, 0x1d, 0x1e, 0x20];
const SD_TYPES = [0x16, 0x17, 0x18];
/** By the video's codec: a bit rate that standard definition seldom reaches. The later codecs hardly carry any. */
const MIN_HD_BIT_RATES: Record<string, number | undefined> = { "MPEG-2": 7e6, "H.264": 3e6, HEVC: 0, VVC: 0 };

/** Undefined if nothing shows it now, as when the bit rate is low for a while. */
export function isHighDefinition({ type = 0, name = "", streams, bitRate }: Service): boolean | undefined {
  const video = streams.find(({ kind }) => kind === "video");
  if (!video || SD_TYPES.includes(type)) return false;
  const isFast = (bitRate ?? 0) >= (MIN_HD_BIT_RATES[video.codec] ?? Infinity);
  return HD_TYPES.includes(type) || /(\b|[^A-Z])U?HD\b/.test(name) || isFast || undefined;
}
