import { mapValues } from "../../common/records.js";
import { finiteJson } from "./entries.js";
import type { HistoryRecord, Retention, Series } from "./record.js";

/** The size limit of each series, counting its JSON and its compressed arrays. */
const MAX_SERIES_BYTES = 8 << 20;
/** This holds an hour of seconds for a multiplex of 500 services. */
const MAX_SECONDS_BYTES = 16 << 20;
/** More histories than this in one process divide the memory that so many would have. */
const MAX_FULL_HISTORIES = 8;

type PackedRecord = Omit<HistoryRecord, "arrays"> & { arrays?: Record<string, string> };

/** The round trip through bytes makes one flat string, which takes a third of the memory of the objects. */
function packed({ arrays, ...rest }: HistoryRecord): string {
  const texts = arrays && mapValues(arrays, (bytes) => Buffer.from(bytes).toString("base64"));
  return Buffer.from(finiteJson({ ...rest, arrays: texts })).toString();
}

function unpacked(text: string): HistoryRecord {
  const { arrays, ...rest } = JSON.parse(text) as PackedRecord;
  return { ...rest, arrays: arrays && mapValues(arrays, (each) => Buffer.from(each, "base64")) };
}

class RetainedRecord {
  readonly storedAt = Date.now();
  private readonly kept: HistoryRecord | string;

  /** `number` is the record's sequence number within its series. Only the series of many small records are packed. */
  constructor(
    record: HistoryRecord,
    readonly number: number,
    readonly bytes: number,
  ) {
    this.kept = record.series === "seconds" || record.series === "minutes" ? packed(record) : record;
  }

  get record(): HistoryRecord {
    return typeof this.kept === "string" ? unpacked(this.kept) : this.kept;
  }
}

class SeriesLog {
  readonly retained: RetainedRecord[] = [];
  bytes = 0;
  added = 0;
}

/** The history in memory. With Redis, it is also the buffer of records that may have to be sent again. */
export class MemoryHistory {
  private readonly logs: Record<Series, SeriesLog> = {
    seconds: new SeriesLog(),
    minutes: new SeriesLog(),
    sweeps: new SeriesLog(),
    events: new SeriesLog(),
    files: new SeriesLog(),
    faults: new SeriesLog(),
    cues: new SeriesLog(),
    upstreams: new SeriesLog(),
    noise: new SeriesLog(),
  };

  private readonly share: number;

  constructor(
    readonly retention: Retention,
    histories = 1,
  ) {
    this.share = Math.min(1, MAX_FULL_HISTORIES / histories);
  }

  add(record: HistoryRecord): void {
    const log = this.logs[record.series];
    const arrays = Object.values(record.arrays ?? {});
    const bytes = arrays.reduce((total, { length }) => total + length, JSON.stringify(record.data).length);
    log.retained.push(new RetainedRecord(record, log.added++, bytes));
    log.bytes += bytes;
    this.trim(record.series);
  }

  /** Returns how many records were ever added to a series. */
  added(series: Series): number {
    return this.logs[series].added;
  }

  /** Returns up to `maxCount` of the retained records, oldest first, starting at sequence number `from`. */
  read(series: Series, from = 0, maxCount = Infinity): RetainedRecord[] {
    const { retained: held } = this.trim(series);
    const start = Math.max(0, from - (held.at(0)?.number ?? 0));
    return held.slice(start, start + maxCount);
  }

  private trim(series: Series): SeriesLog {
    const log = this.logs[series];
    const { seconds, records } = this.retention[series];
    const isOver = (oldest: RetainedRecord): boolean =>
      log.retained.length > records ||
      log.bytes > this.share * (series === "seconds" ? MAX_SECONDS_BYTES : MAX_SERIES_BYTES) ||
      Date.now() - oldest.storedAt > 1000 * seconds;
    while (log.retained.length > 0 && isOver(log.retained[0])) log.bytes -= log.retained.shift()?.bytes ?? 0;
    return log;
  }
}
