import { pduOf } from "../../demux/docsis/frame.js";
import { numbersOf } from "./packets.js";
import { transmit } from "./radio.js";

/** A short DOCSIS recording whose profiles carry numbered packets. */
export const cable = (settings) =>
  transmit({ standard: "docsis31", fftSize: 4096, duration: 0.02, descriptorInterval: 0.003, ...settings });

export const framesOf = (events) =>
  events.flatMap((event) => (event.type === "datagrams" ? event.packets : []));

/** The numbers of the packets that came in one profile. It throws on one that was never sent. */
export function numbersIn(events, profile = 0) {
  const pdus = framesOf(events)
    .filter((frame) => frame[0] === 0)
    .map(pduOf);
  return pdus.filter((pdu) => pdu[33] === 1 + profile).flatMap((pdu) => numbersOf(pdu.subarray(42), profile));
}

export const gapsIn = (numbers) =>
  numbers.filter((number, i) => i > 0 && number !== numbers[i - 1] + 1).length;

/** The packets of a classic little-endian pcap. */
export function capturedFrames(capture) {
  const frames = [];
  for (let at = 24; at < capture.length; at += 16 + capture.readUint32LE(at + 8)) {
    frames.push(capture.subarray(at + 16, at + 16 + capture.readUint32LE(at + 8)));
  }
  return frames;
}
