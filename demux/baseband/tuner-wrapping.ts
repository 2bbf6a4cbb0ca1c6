// Linux drivers for ST's STiD135 tuner pass baseband frames through the transport-stream interface: on one PID,
// each packet holds a private section with a piece of a frame.
import { concatenate } from "../../common/bits/packing.js";
import { PACKET_BYTES, pidOf } from "../ts/packet.js";

const PID = 0x010e;
const TABLE_ID = 0x80;
const LENGTH_AT = 7;
/** The section's first byte numbers the pieces. */
const PIECE_AT = 9;

function isWrapper(packets: Uint8Array, at: number): boolean {
  const length = packets[at + LENGTH_AT];
  const isSection = packets[at + 4] === 0 && packets[at + 5] === TABLE_ID && packets[at + 6] === 0;
  return pidOf(packets, at) === PID && isSection && length > 0 && LENGTH_AT + length < PACKET_BYTES;
}

export function isTunerWrapped(packets: Uint8Array): boolean {
  let wrappers = 0;
  for (let at = 0; at < packets.length; at += PACKET_BYTES) wrappers += Number(isWrapper(packets, at));
  return wrappers > packets.length / PACKET_BYTES / 2;
}

/** The frames' bytes, back to back. A lost packet leaves a short frame, which the scanner drops. */
export function unwrapTunerPackets(packets: Uint8Array): Uint8Array {
  const pieces: Uint8Array[] = [];
  for (let at = 0; at < packets.length; at += PACKET_BYTES) {
    if (isWrapper(packets, at))
      pieces.push(packets.subarray(at + PIECE_AT, at + PIECE_AT - 1 + packets[at + LENGTH_AT]));
  }
  return concatenate(pieces);
}
