import { Descriptors } from "../descriptors/loop.js";
import { table } from "../section.js";

export interface ElementaryStream {
  streamType: number;
  pid: number;
  descriptors: Descriptors;
  /** The programme's own loop, whose registration also applies to its streams. */
  programmeDescriptors: Descriptors;
}

export interface Pmt {
  pcrPid: number;
  descriptors: Descriptors;
  streams: ElementaryStream[];
}

/** The programme map table (ISO/IEC 13818-1 clause 2.4.4.8). */
export const parsePmt = table((reader): Pmt => {
  const pcrPid = reader.skip(3).bits(13);
  const descriptors = new Descriptors(reader.skip(4).counted(12));
  const streams = reader.list(() => ({
    streamType: reader.bits(8),
    pid: reader.skip(3).bits(13),
    descriptors: new Descriptors(reader.skip(4).counted(12)),
    programmeDescriptors: descriptors,
  }));
  return { pcrPid, descriptors, streams };
});
