import { codecOf } from "../si/codecs.js";
import { onceEach } from "../si/derived.js";
import { descriptor } from "../si/descriptors/loop.js";
import { conditionalAccess, languages } from "../si/descriptors/mpeg.js";
import type { ElementaryStream, Pmt } from "../si/tables/pmt.js";

/** The flags of still pictures in the descriptors of MPEG-2 video and of AVC (ISO/IEC 13818-1 clauses 2.6.2 and 2.6.64). */
const STILL_FLAGS = [
  descriptor(0x02, (reader) => reader.skip(7).flag()),
  descriptor(0x28, (reader) => reader.skip(24).flag()),
];

export interface Track {
  pid: number;
  kind: "video" | "audio";
}

/** What the checks need of a PMT. */
export interface ProgrammePids {
  /** The video and the audio that must never pause. */
  steady: Track[];
  streams: number[];
  /** The PIDs of its ECMs. */
  access: number[];
}

/** Audio of a special type, such as audio description, and still pictures may pause (TR 101 290 clause 5.2.1). */
function mayPause({ descriptors }: ElementaryStream): boolean {
  const isSpecialAudio = descriptors
    .all(languages)
    .some((list) => list.some(({ audioType }) => audioType > 0));
  return isSpecialAudio || STILL_FLAGS.some((flag) => descriptors.first(flag));
}

function steadyTrack(stream: ElementaryStream): Track[] {
  const { kind } = codecOf(stream);
  return (kind === "video" || kind === "audio") && !mayPause(stream) ? [{ pid: stream.pid, kind }] : [];
}

export const pidsOf = onceEach((pmt: Pmt): ProgrammePids => ({
  steady: pmt.streams.flatMap(steadyTrack),
  streams: pmt.streams.map(({ pid }) => pid),
  access: [pmt, ...pmt.streams]
    .flatMap(({ descriptors }) => descriptors.all(conditionalAccess))
    .map(({ pid }) => pid),
}));
