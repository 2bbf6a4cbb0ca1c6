// All that is kept of one modem. Two records of a modem merge into one, in any order and any number of times.
import { deflateSync, inflateSync } from "node:zlib";
import { z } from "zod";
import { best } from "../../../common/maths.js";
import {
  collectedSeconds,
  inOrderOfTime,
  type PlantEntry,
  plantEntrySchema,
} from "../../../pnm/plant/collection-time.js";
import { lineKeyOf, seriesOf } from "../../../pnm/plant/line-summary.js";
import { groupedBy } from "../../../pnm/plant/topology.js";
import { type Device, deviceSchema } from "../../../pnm/snmp/device.js";

/** A series is one type of measurement of one channel. Of its entries, the newest are never thinned out. */
const SERIES_ENTRIES = { max: 60, newest: 16 };
const MAX_SERIES = 256;
const MAX_EARLIER_FINDINGS = 12;
const MAX_RECORD_BYTES = 64 << 20;
/** Two readings differ if their MER or NMTER is this far apart. */
const STEP_DB = 1.5;

interface Dated<Value> {
  value: Value;
  collectedAt: string;
}

export interface ModemRecord {
  /** When its last file arrived, in seconds since 1970. */
  arrivedAt: number;
  entries: PlantEntry[];
  /** As a CMTS gave it. */
  node?: Dated<string>;
  device?: Dated<Device>;
}

export function packed(record: ModemRecord): Uint8Array {
  return new Uint8Array(deflateSync(JSON.stringify(record), { level: 1 }));
}

const dated = (value: z.ZodType): z.ZodType => z.object({ value, collectedAt: z.iso.datetime() }).optional();
const recordSchema = z.object({
  arrivedAt: z.number(),
  entries: z.array(plantEntrySchema.extend({ collectedAt: z.iso.datetime() })),
  node: dated(z.string()),
  device: dated(deviceSchema),
});

/** A record from Redis may be of another program or release, so it is checked in full. */
export function isUnderstood(record: ModemRecord | undefined): record is ModemRecord {
  return recordSchema.safeParse(record).success;
}

/** Undefined for bytes that are no record. */
export function unpacked(bytes: Uint8Array | undefined): ModemRecord | undefined {
  try {
    return (
      bytes &&
      (JSON.parse(inflateSync(bytes, { maxOutputLength: MAX_RECORD_BYTES }).toString()) as ModemRecord)
    );
  } catch {
    return undefined;
  }
}

/** What the history needs of an entry that a later one has replaced. */
function reduced(entry: PlantEntry): PlantEntry {
  const findings = entry.findings.filter(({ kind }) => kind !== "spur").slice(0, MAX_EARLIER_FINDINGS);
  return { ...entry, findings, bestLoading: undefined, margins: undefined };
}

function isAlike(a: PlantEntry, b: PlantEntry): boolean {
  const kindsOf = ({ findings }: PlantEntry): string =>
    findings
      .map(({ kind }) => kind)
      .sort()
      .join();
  const figureOf = ({ rxMer, preEqualiser, status }: PlantEntry): number =>
    rxMer?.meanDb ?? preEqualiser?.nmterDb ?? status?.snrDb ?? 0;
  return kindsOf(a) === kindsOf(b) && Math.abs(figureOf(a) - figureOf(b)) < STEP_DB;
}

/** Drops entries that are like both of their neighbours, where they are densest. So a fault's start and end are kept. */
function thinned(series: PlantEntry[]): PlantEntry[] {
  const kept = series.map((entry, i) => (i < series.length - 1 ? reduced(entry) : entry));
  while (kept.length > SERIES_ENTRIES.max) {
    const older = [...kept.keys()].slice(1, -SERIES_ENTRIES.newest);
    const plain = older.filter((i) => isAlike(kept[i - 1], kept[i]) && isAlike(kept[i], kept[i + 1]));
    kept.splice(
      plain.length > 0
        ? best(plain, (i) => collectedSeconds(kept[i - 1]) - collectedSeconds(kept[i + 1]))
        : 0,
      1,
    );
  }
  return kept;
}

/** A file that comes twice keeps its first time. Its fuller entry wins, in case it is the latest again. */
function distinct(series: PlantEntry[]): PlantEntry[] {
  return [...groupedBy(series, ({ file }) => file).values()].map((same) => ({
    ...best(same, ({ findings, bestLoading }) => findings.length + Number(bestLoading !== undefined)),
    collectedAt: same[0].collectedAt,
  }));
}

function latestOf<Value>(all: (Dated<Value> | undefined)[]): Dated<Value> | undefined {
  const known = all.filter((each) => each !== undefined);
  return known.length > 0 ? best(known, collectedSeconds) : undefined;
}

export function merged(records: ModemRecord[]): ModemRecord {
  const entries = inOrderOfTime(records.flatMap((record) => record.entries));
  const series = [...groupedBy(entries, (entry) => `${lineKeyOf(entry)}/${seriesOf(entry)}`)]
    .map(([key, all]) => ({ key, kept: thinned(distinct(all)) }))
    .sort(
      (a, b) =>
        collectedSeconds(b.kept[b.kept.length - 1]) - collectedSeconds(a.kept[a.kept.length - 1]) ||
        (a.key < b.key ? -1 : 1),
    );
  return {
    arrivedAt: records.reduce((latest, { arrivedAt }) => Math.max(latest, arrivedAt), 0),
    entries: series.slice(0, MAX_SERIES).flatMap(({ kept }) => kept),
    node: latestOf(records.map(({ node }) => node)),
    device: latestOf(records.map(({ device }) => device)),
  };
}
