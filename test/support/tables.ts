import { buildPat, withLength12, withLength8 } from "../../demux/si/build.js";
import { analyse, ascii, bytes, packetsOf, section, tagged } from "./streams.js";

export const of = (...sections) => analyse(packetsOf(sections));
export const text = (words) => withLength8(ascii(words));
export const PAT = [0, buildPat(1, [{ id: 5, pmtPid: 100 }])];

export function network(tableId, own, perStream) {
  return section(tableId, 7, [
    ...withLength12(own),
    ...withLength12([0, 1, 0, 2, ...withLength12(perStream)]),
  ]);
}

export function eit(descriptors, { start = "c079 124500", version = 0 } = {}) {
  return [
    18,
    section(0x4e, 5, [...bytes(`0001 0002 00 4e 0009 ${start} 014530`), ...withLength12(descriptors)], {
      version,
    }),
  ];
}

export const title = (words) => tagged(0x4d, ascii("eng"), text(words), text("Summary"));
