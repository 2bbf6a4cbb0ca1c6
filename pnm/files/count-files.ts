// The files that hold counts.
import { uint16Bytes, uint32Bytes } from "../../common/bits/packing.js";
import { Reader } from "../../common/bits/reader.js";
import type { FecInterval, FecSummary, Histogram } from "../measurements/measurement.js";
import { type PnmFileCodec, withLength32, readItems } from "./fields.js";

const ODD = 1;
const EVEN = 2;
const TEN_MINUTES = 2;
const ONE_DAY = 3;

function countBytes(counts: number[]): number[] {
  const bytes: number[] = [];
  for (const count of counts) bytes.push(...uint32Bytes(Math.min(Math.floor(count), 0xffffffff)));
  return bytes;
}

function profileBytes({ id, intervals }: FecSummary["profiles"][number]): number[] {
  const counts: number[] = [];
  for (const { time, total, corrected, uncorrectable } of intervals)
    counts.push(time, total, corrected, uncorrectable);
  return [id, ...uint16Bytes(intervals.length)].concat(countBytes(counts));
}

function readCounts(reader: Reader): number[] {
  return new Reader(readItems(reader, 4)).list((each) => each.bits(32));
}

export const histogramFile: PnmFileCodec<Histogram> = {
  read: (reader) => {
    const odd = reader.bits(8) === ODD;
    return { type: "histogram", odd, dwellCounts: readCounts(reader), hits: readCounts(reader) };
  },
  write: ({ odd, dwellCounts, hits }) => [
    odd ? ODD : EVEN,
    ...withLength32(countBytes(dwellCounts)),
    ...withLength32(countBytes(hits)),
  ],
};

function readInterval(reader: Reader): FecInterval {
  return {
    time: reader.bits(32),
    total: reader.bits(32),
    corrected: reader.bits(32),
    uncorrectable: reader.bits(32),
  };
}

export const fecFile: PnmFileCodec<FecSummary> = {
  read: (reader) => {
    const intervalSeconds = reader.bits(8) === ONE_DAY ? 60 : 1;
    const profiles = reader.list(
      (each) => ({ id: each.bits(8), intervals: each.list(readInterval, each.bits(16)) }),
      reader.bits(8),
    );
    // This file alone has no time in its header.
    const times = profiles.flatMap(({ intervals }) => intervals.at(-1)?.time ?? []);
    const time = times.length > 0 ? Math.max(...times) : undefined;
    return { type: "fec-summary", time, intervalSeconds, profiles };
  },
  write: ({ intervalSeconds, profiles }) =>
    [intervalSeconds === 1 ? TEN_MINUTES : ONE_DAY, profiles.length].concat(...profiles.map(profileBytes)),
};
