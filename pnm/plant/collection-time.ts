// When a file was collected. Many modems' clocks count from 1970, so a file's own time is not enough to order it by.
import { z } from "zod";
import { isoTime } from "../measurements/measurement.js";
import { collectedTime } from "../snmp/collected-files.js";
import { fileEntrySchema } from "./file-entry.js";

/** No DOCSIS 3.1 modem is older than 2014, so an earlier clock was never set. */
const MIN_CLOCK_SECONDS = Date.UTC(2014, 0) / 1000;
/** A clock that keeps local time may be ahead by less than this. */
export const MAX_AHEAD_SECONDS = 86400;
const SECONDS_IN_NAME = /(?<![\da-z])\d{10}(?![\da-z])/i;

export const plantEntrySchema = fileEntrySchema.extend({
  collectedAt: z.string().describe("when the file was collected, as well as that is known"),
});

export type PlantEntry = z.infer<typeof plantEntrySchema>;

/** What is known of a file besides its bytes. Times are in seconds since 1970. */
export interface FileOrigin {
  name: string;
  /** As its sender states it. */
  collectedAt?: number;
  /** When it was last written, or else when it arrived. */
  modifiedAt: number;
}

/** A time such as 2026-03-01 or 2026-03-01T14:00:00Z, or seconds since 1970. Without a zone it is UTC. */
export const timeOption = z.preprocess(
  (value) => {
    if (typeof value !== "string" || /^\d+(\.\d+)?$/.test(value)) return Number(value);
    const match = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d[\d:.]*)(Z|[+ -]\d\d:?\d\d)?)?$/i.exec(value.trim());
    if (!match) return value;
    const [, day, time = "00:00", zone = "Z"] = match as (string | undefined)[];
    // In a URL, an unescaped + arrives as a space.
    return Date.parse(`${day ?? ""}T${time}${zone.replace(" ", "+")}`) / 1000;
  },
  z
    .number({ error: "must be a time such as 2026-03-01T14:00:00Z" })
    .min(1e9, { error: "must be after 2001" })
    .max(1e10, { error: "must be before 2286" }),
);

/** The sender's word comes first. A credible clock comes before the file's date, which a copy changes. */
export function collectionTime({ name, collectedAt, modifiedAt }: FileOrigin, clock?: number): string {
  const baseName = name.replace(/.*[\\/]/s, "");
  const isCredible = (seconds = NaN): boolean =>
    seconds > MIN_CLOCK_SECONDS && seconds < modifiedAt + MAX_AHEAD_SECONDS;
  const credible = [collectedTime(name), clock, Number(SECONDS_IN_NAME.exec(baseName)?.[0])].find(isCredible);
  return isoTime(collectedAt ?? credible ?? modifiedAt);
}

export function collectedSeconds({ collectedAt }: { collectedAt: string }): number {
  return Date.parse(collectedAt) / 1000;
}

/** Oldest first. Files that were collected at one time are in the order of the modem's clock. */
export function inOrderOfTime(entries: PlantEntry[]): PlantEntry[] {
  return entries
    .map((entry) => ({ entry, seconds: collectedSeconds(entry), clock: Date.parse(entry.time ?? "") }))
    .sort((a, b) => a.seconds - b.seconds || a.clock - b.clock || 0)
    .map(({ entry }) => entry);
}
