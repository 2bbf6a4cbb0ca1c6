// The header of ATSC 3.0's baseband packet (A/322 clause 5.2.2).
import assert from "node:assert/strict";
import { Reader, unlessMalformed } from "../../common/bits/reader.js";

/** The pointer value when no ALP packet starts in the baseband packet. */
const NO_START = 8191;
const NO_EXTENSION = 0;
const SHORT_EXTENSION = 1;
const LONG_EXTENSION = 2;
const PADDING = 7;

export interface BasebandPacket {
  payload: Uint8Array;
  /** The offset of the first ALP packet that starts in the payload, if one does. */
  pointer?: number;
}

export function parseBasebandPacket(bytes: Uint8Array): BasebandPacket | undefined {
  return unlessMalformed(() => {
    const reader = new Reader(bytes);
    const isLong = reader.flag();
    const pointer = reader.bits(7) + (isLong ? reader.bits(6) << 7 : 0);
    const extension = isLong ? reader.bits(2) : NO_EXTENSION;
    if (extension !== NO_EXTENSION)
      reader.bytes(reader.skip(3).bits(5) + (extension === SHORT_EXTENSION ? 0 : reader.bits(8) << 5));
    const payload = reader.bytes();
    return { payload, pointer: pointer === NO_START || pointer >= payload.length ? undefined : pointer };
  });
}

export const MIN_HEADER_BYTES = 2;

/** Builds a packet of `size` bytes. The header is extended with padding to fill what the payload leaves. */
export function buildBasebandPacket(
  { payload, pointer = NO_START }: BasebandPacket,
  size: number,
): Uint8Array {
  const packet = new Uint8Array(size);
  const spare = size - payload.length - MIN_HEADER_BYTES;
  assert(spare >= 0, "The payload and its header must fit the baseband packet");
  const extension = Math.min(spare, spare <= 32 ? SHORT_EXTENSION : LONG_EXTENSION);
  const padding = spare - extension;
  const header = [
    0x80 | (pointer & 0x7f),
    ((pointer >> 7) << 2) | extension,
    (PADDING << 5) | (padding & 31),
    padding >> 5,
  ];
  packet.set(header.slice(0, MIN_HEADER_BYTES + extension));
  packet.set(payload, size - payload.length);
  return packet;
}
