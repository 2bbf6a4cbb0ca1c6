// Measurements as spreadsheets take them: a row for each value.
import { profileName } from "../../../demux/docsis/dpd.js";
import { BYTE_ORDER_MARK, type Cell, cellText, csvLine } from "../../../common/csv.js";
import { rounded } from "../../../common/units.js";
import { toDb } from "../../../common/maths.js";
import type { FileEntry } from "../../../pnm/plant/file-entry.js";
import { frequencyAt, isoTime, type Measurement } from "../../../pnm/measurements/measurement.js";

const VALUE_COLUMNS = [
  "time",
  "profile",
  "index",
  "frequency_hz",
  "db",
  "i",
  "q",
  "bits",
  "count",
  "corrected",
  "uncorrectable",
] as const;
const ORIGIN_COLUMNS = ["source", "type", "modem", "channel"];
const SUMMARY_COLUMNS = ["time", "count", "mean", "std", "min", "max", "findings"];

type Row = Partial<Record<(typeof VALUE_COLUMNS)[number], Cell>>;

export const VALUES_HEADER = `${BYTE_ORDER_MARK}${[...ORIGIN_COLUMNS, ...VALUE_COLUMNS].join()}\r\n`;
export const SUMMARY_HEADER = `${BYTE_ORDER_MARK}${[...ORIGIN_COLUMNS, ...SUMMARY_COLUMNS].join()}\r\n`;

function complexRows(values: Float32Array): Row[] {
  return Array.from({ length: values.length / 2 }, (_, index) => ({
    index,
    i: values[2 * index],
    q: values[2 * index + 1],
  }));
}

function rowsOf(each: Measurement): Row[] {
  switch (each.type) {
    case "rxmer":
      return Array.from(each.merDb, (db, k) => ({
        index: each.firstIndex + k,
        frequency_hz: frequencyAt(each, k),
        db,
      }));
    case "channel-status":
      return [
        {
          frequency_hz: each.frequencyHz,
          db: each.snrDb,
          bits: each.bits,
          count: each.codewords?.total,
          corrected: each.codewords?.corrected,
          uncorrectable: each.codewords?.uncorrectable,
        },
      ];
    case "ranging":
      return [{ frequency_hz: each.frequencyHz, db: each.powerDb, count: each.responses }];
    case "pre-equalizer-taps":
    case "constellation":
    case "symbol-capture":
      return complexRows(each.values);
    case "histogram":
      return each.hits.map((count, index) => ({ index, count }));
    case "fec-summary":
      return each.profiles.flatMap(({ id, intervals }) =>
        intervals.map(({ time, total, ...counts }) => ({
          time: isoTime(time),
          profile: profileName(id),
          count: total,
          ...counts,
        })),
      );
    case "spectrum":
      return each.segments.flatMap((segment) =>
        Array.from(segment.levelsDb, (db, k) => ({
          frequency_hz: Math.round(frequencyAt(segment, k)),
          db: rounded(db, 2),
        })),
      );
    case "modulation-profile":
      return each.profiles.flatMap(({ id, codes }) =>
        Array.from(codes, (code, k) => ({
          profile: profileName(id),
          index: each.firstIndex + k,
          frequency_hz: frequencyAt(each, k),
          bits: code === 1 || code > 14 ? undefined : code,
        })),
      );
    default:
      return complexRows(each.values).map((row, k) => ({
        ...row,
        index: each.firstIndex + k,
        frequency_hz: frequencyAt(each, k),
        db: toDb(each.values[2 * k] ** 2 + each.values[2 * k + 1] ** 2),
      }));
  }
}

export function valueRows(source: string, measurement: Measurement): string {
  const { type, modem, channelId } = measurement;
  const origin = [source, type, modem, channelId].map(cellText).join();
  const time = measurement.time === undefined ? undefined : isoTime(Math.floor(measurement.time));
  const lineOf = (row: Row): string =>
    VALUE_COLUMNS.map((column) => cellText(column === "time" ? (row.time ?? time) : row[column])).join();
  return rowsOf(measurement)
    .map((row) => `${origin},${lineOf(row)}\r\n`)
    .join("");
}

export function summaryRow(entry: FileEntry): string {
  const { file, type, modem, channelId, time, count, mean, std, min, max, findings } = entry;
  const faults = findings.map(({ text }) => text).join(" ");
  const cells = [file, type, modem, channelId, time, count, mean, std, min, max, faults];
  return csvLine(cells);
}
