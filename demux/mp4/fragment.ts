// The samples that a movie fragment describes (ISO/IEC 14496-12 clause 8.8).
import { readUint32 } from "../../common/bits/packing.js";
import { type Box, boxesIn, fieldsOf, findBox } from "./boxes.js";
import type { SampleDefaults, TrackInit } from "./init.js";

/** Ten seconds of video at 120 frames a second are 1,200. */
export const MAX_SAMPLES = 4096;
const HEADER_HAS = { duration: 0x08, size: 0x10, flags: 0x20 };
const RUN_HAS = { offset: 0x001, firstFlags: 0x004 };
const NON_SYNC = 0x10000;

/** Times are in seconds of the broadcast's own timeline. */
export interface SampleTiming {
  decodeSeconds: number;
  presentSeconds: number;
  durationSeconds: number;
  isSync: boolean;
}

export interface MediaSample extends SampleTiming {
  data: Uint8Array;
}

export interface SampleLayout extends SampleTiming {
  /** From the start of the moof box. */
  offset: number;
  size: number;
}

export interface Fragment {
  sequence: number;
  samples: SampleLayout[];
}

/** Where the next sample starts, in ticks and in bytes. */
interface Cursor {
  ticks: number;
  offset: number;
}

function readRun(box: Box, defaults: SampleDefaults, timescale: number, cursor: Cursor): SampleLayout[] {
  const run = fieldsOf("trun", box);
  if (!run) return [];
  if (run.flags & RUN_HAS.offset) cursor.offset = run.data_offset;
  return Array.from({ length: run.sample_count }, (_, index) => {
    const { ticks, offset } = cursor;
    const duration = run.sample_duration.at(index) ?? defaults.duration;
    const size = run.sample_size.at(index) ?? defaults.size;
    const hasFirstFlags = index === 0 && (run.flags & RUN_HAS.firstFlags) !== 0;
    const flags = hasFirstFlags ? run.first_sample_flags : (run.sample_flags.at(index) ?? defaults.flags);
    // Some encoders put negative offsets in a box of version 0.
    const delay = (run.sample_composition_time_offset.at(index) ?? 0) | 0;
    cursor.ticks += duration;
    cursor.offset += size;
    return {
      decodeSeconds: ticks / timescale,
      presentSeconds: (ticks + delay) / timescale,
      durationSeconds: duration / timescale,
      isSync: (flags & NON_SYNC) === 0,
      offset,
      size,
    };
  });
}

function readTrack({ body }: Box, track: TrackInit, dataOffset: number): SampleLayout[] | undefined {
  const header = fieldsOf("tfhd", findBox(body, "tfhd"));
  const runs = boxesIn(body, "trun");
  const count = runs.reduce((total, run) => total + readUint32(run.body, 4), 0);
  if (header?.track_id !== track.id || count > MAX_SAMPLES) return undefined;
  const defaults = {
    duration: header.flags & HEADER_HAS.duration ? header.default_sample_duration : track.defaults.duration,
    size: header.flags & HEADER_HAS.size ? header.default_sample_size : track.defaults.size,
    flags: header.flags & HEADER_HAS.flags ? header.default_sample_flags : track.defaults.flags,
  };
  const ticks = fieldsOf("tfdt", findBox(body, "tfdt"))?.baseMediaDecodeTime ?? 0;
  const cursor = { ticks, offset: dataOffset };
  return runs.flatMap((run) => readRun(run, defaults, track.timescale, cursor));
}

/** `dataOffset` is where the samples start if the fragment does not say. */
export function parseFragment(moof: Box, track: TrackInit, dataOffset = 0): Fragment | undefined {
  const sequence = fieldsOf("mfhd", findBox(moof.body, "mfhd"))?.sequence_number ?? 0;
  for (const traf of boxesIn(moof.body, "traf")) {
    const samples = readTrack(traf, track, dataOffset);
    if (samples) return { sequence, samples };
  }
  return undefined;
}

export function shifted<Sample extends SampleTiming>(sample: Sample, seconds: number): Sample {
  return {
    ...sample,
    decodeSeconds: sample.decodeSeconds + seconds,
    presentSeconds: sample.presentSeconds + seconds,
  };
}

export const durationOf = (samples: SampleTiming[]): number =>
  samples.reduce((total, { durationSeconds }) => total + durationSeconds, 0);
