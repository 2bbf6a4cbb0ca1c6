import { createHash } from "node:crypto";
import { toBits, toBytes } from "../../common/bits/packing.js";
import { hex, numberedPacket } from "./packets.js";

/** Stands for a long vector from another program. */
export const digest = (text) => createHash("sha256").update(text).digest("hex").slice(0, 16);
/** The message that those programs were given. */
export const knownMessage = (bits) => Uint8Array.from({ length: bits }, (_, i) => ((i * i) / 7) & 1);

export const ofType = (events, type) => events.filter((event) => event.type === type);

function numberOf(bytes, bits = 8 * bytes.length) {
  const number = Buffer.from(bytes).readUint32BE(4);
  if (hex(bytes) !== hex(toBytes(toBits(numberedPacket(0, number)).subarray(0, bits))))
    throw new Error("A wrong message passed as good");
  return number;
}

/** The numbers of the packets whose starts came as bursts. */
export const burstNumbers = (events) =>
  ofType(events, "burst").map(({ bytes, details }) => numberOf(bytes, details.bits));

/** The numbers of the packets that came in UDP datagrams, in order. */
export const datagramNumbers = (events) =>
  ofType(events, "datagrams")
    .flatMap(({ packets }) => packets.map((packet) => numberOf(packet.subarray(28))))
    .sort((a, b) => a - b);
