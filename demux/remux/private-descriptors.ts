// What settop adds to the PMT of a service that it has remultiplexed.
import { concatenate, uint16Bytes } from "../../common/bits/packing.js";
import { buildDescriptor, pidBytes } from "../si/build.js";
import { descriptor, type Descriptors } from "../si/descriptors/loop.js";
import { NULL_PID } from "../ts/packet.js";

/** The letters "ce", which ISO/IEC 23001-9 gives common encryption as its CA system. */
export const COMMON_ENCRYPTION = 0x6365;
export const DRM_DESCRIPTOR = buildDescriptor(0x09, [
  ...uint16Bytes(COMMON_ENCRYPTION),
  ...pidBytes(NULL_PID),
]);

/** A user private tag. The mark tells it from anyone else's use of that tag. */
const ENTRY_TAG = 0xf5;
const ENTRY_MARK = "stsd";
const MAX_PART_BYTES = 255 - ENTRY_MARK.length;

const entryPart = descriptor(ENTRY_TAG, (reader) =>
  reader.letters(ENTRY_MARK.length) === ENTRY_MARK ? reader.bytes() : undefined,
);

/** Carries a track's MP4 sample entry, so that an MP4 recording can describe a codec that settop does not parse. */
export function sampleEntryDescriptors(entry: Uint8Array): number[] {
  const bytes: number[] = [];
  for (let at = 0; at < entry.length; at += MAX_PART_BYTES)
    bytes.push(
      ...buildDescriptor(ENTRY_TAG, [...Buffer.from(ENTRY_MARK), ...entry.subarray(at, at + MAX_PART_BYTES)]),
    );
  return bytes;
}

/** Empty if the stream has none. */
export function sampleEntryIn(descriptors: Descriptors): Uint8Array {
  return concatenate(descriptors.all(entryPart));
}
