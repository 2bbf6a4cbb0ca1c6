// SDRangel's .sdriq: a header of 32 little-endian bytes that ends with their CRC-32, and then I and Q.
import { crcEthernet } from "../../common/bits/crc.js";
import { SettopError } from "../../common/failure.js";
import { type ByteSource, partOf } from "./bytes.js";
import type { Encoding } from "./encoding.js";
import type { RecordedFile } from "./recorded.js";

export const SDRIQ_HEADER_BYTES = 32;
const AT = { sampleRate: 0, frequency: 4, time: 12, bits: 20, crc: 28 };
/** Before version 6.16.2 the time was in seconds. As milliseconds, such a number would be in 1973. */
const MAX_SECONDS = 1e11;

/** By the header's sample size. A 24-bit value stands in the low bits of 32. */
const ENCODINGS = new Map<number, Encoding>([
  [16, { type: "i16", littleEndian: true, real: false }],
  [24, { type: "i32", littleEndian: true, real: false, scale: 256 }],
]);

export function isSdriq(head: Buffer): boolean {
  return (
    head.length >= SDRIQ_HEADER_BYTES &&
    crcEthernet(head.subarray(0, AT.crc)) >>> 0 === head.readUint32LE(AT.crc)
  );
}

export function openSdriq(file: ByteSource, head: Buffer): RecordedFile {
  const encoding = isSdriq(head) ? ENCODINGS.get(head.readUint32LE(AT.bits)) : undefined;
  if (!encoding)
    throw new SettopError(
      "io",
      `The header of ${file.name} is damaged, or from SDRangel before 4.2.1. SDRangel's rescuesdriq can write a new one.`,
    );
  const frequency = Number(head.readBigInt64LE(AT.frequency));
  const time = Number(head.readBigUint64LE(AT.time));
  return {
    encoding,
    sampleRate: head.readUint32LE(AT.sampleRate) || undefined,
    frequency: frequency > 0 ? frequency : undefined,
    startTime: [time, time / 1000].find((seconds) => seconds > 0 && seconds < MAX_SECONDS),
    data: partOf(file, SDRIQ_HEADER_BYTES),
  };
}
