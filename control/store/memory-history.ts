import type { HistoryRecord, Retention, Series } from "./record.js";

/** Of each series, as JSON and compressed arrays. */
const MAX_SERIES_BYTES = 8 << 20;

interface Held {
  record: HistoryRecord;
  /** Counts up within its series. */
  number: number;
  bytes: number;
  storedAt: number;
}

class Log {
  readonly held: Held[] = [];
  bytes = 0;
  added = 0;
}

/** The history of a probe without Redis, and with it the records that Redis may yet need. */
export class MemoryHistory {
  private readonly logs: Record<Series, Log> = {
    seconds: new Log(),
    minutes: new Log(),
    sweeps: new Log(),
    events: new Log(),
    files: new Log(),
  };

  constructor(readonly retention: Retention) {}

  add(record: HistoryRecord): void {
    const log = this.logs[record.series];
    const arrays = Object.values(record.arrays ?? {});
    const bytes = arrays.reduce((total, { length }) => total + length, JSON.stringify(record.data).length);
    log.held.push({ record, number: log.added++, bytes, storedAt: Date.now() });
    log.bytes += bytes;
    this.trim(record.series);
  }

  /** How many records a series has ever had. */
  added(series: Series): number {
    return this.logs[series].added;
  }

  /** Oldest first: those that are still held, from number `from`, and no more than `most`. */
  read(series: Series, from = 0, most = Infinity): Held[] {
    const { held } = this.trim(series);
    const start = Math.max(0, from - (held.at(0)?.number ?? 0));
    return held.slice(start, start + most);
  }

  private trim(series: Series): Log {
    const log = this.logs[series];
    const { seconds, records } = this.retention[series];
    const isOver = (oldest: Held): boolean =>
      log.held.length > records ||
      log.bytes > MAX_SERIES_BYTES ||
      Date.now() - oldest.storedAt > 1000 * seconds;
    while (log.held.length > 0 && isOver(log.held[0])) log.bytes -= log.held.shift()?.bytes ?? 0;
    return log;
  }
}
