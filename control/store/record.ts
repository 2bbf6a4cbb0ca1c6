// The records of the history. docs/history.md describes them for those who read Redis directly.
import { deflateSync, inflateSync } from "node:zlib";
import { z } from "zod";
import { quantity } from "../../common/options/option-types.js";
import { mapValues } from "../../common/records.js";

export const SERIES = [
  "seconds",
  "minutes",
  "sweeps",
  "events",
  "files",
  "faults",
  "cues",
  "upstreams",
  "noise",
] as const;
export type Series = (typeof SERIES)[number];

/** A sweep (RxMER and response by subcarrier) is stored this often, and whenever the findings change. */
export const SWEEP_SECONDS = 900;
const MAX_EVENTS = 10_000;
const MAX_SERVICES_BYTES = 16 << 20;
const MAX_FILES = 50_000;
const MAX_FAULT_RECORDS = 50_000;

export interface HistoryRecord {
  series: Series;
  /** The id is deterministic, so that a record that is sent twice is stored once. */
  id: string;
  /** The time of the measurement, in seconds since 1970. */
  time: number;
  data: object;
  /** Binary arrays, each compressed with zlib. */
  arrays?: Record<string, Uint8Array>;
}

export function compressed(arrays: Record<string, Uint8Array>): Record<string, Uint8Array> {
  return mapValues(arrays, (bytes) => Uint8Array.from(deflateSync(bytes)));
}

/** A multiplex's services are most of a second's or a minute's record, so they are kept compressed. */
export function packedServices(services: object[]): HistoryRecord["arrays"] {
  return services.length > 0 ? compressed({ services: Buffer.from(JSON.stringify(services)) }) : undefined;
}

/** Returns a record's data with its services, if it has any. Services that cannot be read cost only themselves. */
export function dataOf({ data, arrays }: HistoryRecord): object {
  if (!arrays || !("services" in arrays)) return data;
  try {
    const text = inflateSync(arrays.services, { maxOutputLength: MAX_SERVICES_BYTES }).toString();
    return { ...data, services: JSON.parse(text) as unknown };
  } catch {
    return { ...data, damaged: "services" };
  }
}

/** A fault is stored when it begins and when it ends. Of records in the order of arrival, this keeps each one's last. */
export function withFaultsMerged(records: HistoryRecord[]): HistoryRecord[] {
  const keyOf = (record: HistoryRecord): string => {
    const { id, channel } = record.data as { id?: string; channel?: string };
    return record.series === "faults" ? `${id}/${channel}` : record.id;
  };
  return [...new Map(records.map((record) => [keyOf(record), record])).values()];
}

export const retentionOptions = z.object({
  keepSeconds: quantity(1, 1e6).default(3600).describe("how long the history keeps each second, in seconds"),
  keepDays: quantity(0.001, 3660).default(30).describe("how long it keeps everything else, in days"),
});

/** A series keeps a record for `seconds` after it was stored, or until `records` newer ones have followed. */
export type Retention = Record<Series, { seconds: number; records: number }>;

export function retentionOf({ keepSeconds, keepDays }: z.output<typeof retentionOptions>): Retention {
  const seconds = keepDays * 86400;
  const everyMinute = { seconds, records: Math.ceil(seconds / 60) };
  return {
    seconds: { seconds: keepSeconds, records: Math.ceil(keepSeconds) },
    minutes: everyMinute,
    sweeps: { seconds, records: Math.max(100, Math.ceil(seconds / SWEEP_SECONDS)) },
    events: { seconds, records: MAX_EVENTS },
    files: { seconds, records: MAX_FILES },
    faults: { seconds, records: MAX_FAULT_RECORDS },
    cues: { seconds, records: MAX_EVENTS },
    upstreams: everyMinute,
    noise: everyMinute,
  };
}
