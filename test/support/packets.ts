import { concatenate } from "../../common/bits/packing.js";
import { Random } from "../../common/random.js";

export function split(stream) {
  return Array.from({ length: stream.length / 188 }, (_, i) => stream.subarray(188 * i, 188 * (i + 1)));
}

export const hex = (bytes) => Buffer.from(bytes).toString("hex");

/** A packet that says which stream it is of and where in it, and is otherwise random. */
export function numberedPacket(stream, number) {
  const packet = new Random(1000 * number + stream).bytes(188);
  packet.set([0x47, 0x01, stream, 0x10 | (number & 15)]);
  new DataView(packet.buffer).setUint32(4, number);
  return packet;
}

export const numberedPackets = (count, stream = 0) =>
  concatenate(Array.from({ length: count }, (_, number) => numberedPacket(stream, number)));

export function numberedSource(stream) {
  let number = 0;
  return () => numberedPacket(stream, number++);
}

/** The numbers of such packets. It throws on one that was never sent and is not marked as damaged. */
export function numbersOf(stream, id = 0) {
  return split(stream)
    .filter((packet) => packet[1] < 0x80)
    .map((packet) => {
      const number = Buffer.from(packet).readUint32BE(4);
      if (hex(packet) !== hex(numberedPacket(id, number))) throw new Error("A wrong packet passed as good");
      return number;
    });
}

export const upTo = (count) => Array.from({ length: count }, (_, i) => i);

/** Cuts bytes into pieces whose sizes go round `sizes`. */
export function cut(bytes, sizes) {
  const pieces = [];
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    pieces.push(bytes.subarray(at, (at += sizes[turn % sizes.length])));
  }
  return pieces;
}
