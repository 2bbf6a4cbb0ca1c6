// What is stored of one tuner for one hour of one run of the probe. docs/availability.md describes it.
import { promisify } from "node:util";
import { gunzip, gzipSync } from "node:zlib";
import { z } from "zod";
import { entryJson, salvage } from "../entries.js";
import type { Run } from "./track.js";

export const HOUR_SECONDS = 3600;
const MAX_HOUR_BYTES = 64 << 20;
const HOUR_ID = /^(\d{1,12})-(\d{1,15})$/;

const verdictSchema = z.object({
  /** An errored second is on air. A service is "not-expected" while it is away and was declared part-time or ignored. */
  state: z.enum(["on-air", "errored", "off-air", "not-expected"]),
  cause: z.string().optional(),
});

/** What the tuner was doing. With a `problem`, it judged no service. */
const activitySchema = z.object({ channel: z.string().optional(), problem: z.string().optional() });

/** Three numbers for each run: its first second in the hour, its length, and the index of its value. */
const runsSchema = z.custom<number[]>(
  (runs) => Array.isArray(runs) && runs.length % 3 === 0 && runs.every(Number.isInteger),
);

/** Runs refer to values by their indexes, so a bad value leaves a hole, and its runs count as not measured. */
const valuesOf = <Value>(schema: z.ZodType<Value>): z.ZodType<(Value | undefined)[]> =>
  z.array(schema.optional().catch(undefined));

const hourSchema = z.object({
  tuner: z.string(),
  start: z.number(),
  activities: valuesOf(activitySchema),
  activityRuns: runsSchema.catch([]),
  verdicts: valuesOf(verdictSchema),
  services: z.array(
    z.object({
      channel: z.string(),
      id: z.number().optional(),
      name: z.string().optional(),
      runs: runsSchema,
    }),
  ),
});

export type Verdict = z.infer<typeof verdictSchema>;
export type Activity = z.infer<typeof activitySchema>;
export type Hour = z.infer<typeof hourSchema>;

/** Somewhere that one tuner's hours are kept. */
export interface HourSource {
  ids(): Promise<string[]>;
  read(id: string): Promise<Uint8Array | undefined>;
}

export const hourOf = (time: number): number => HOUR_SECONDS * Math.floor(time / HOUR_SECONDS);

/** Each run of the probe has ids of its own, so that a restart never replaces what was stored before it. */
export const hourId = (hour: number, runStartMs: number): string => `${hour}-${runStartMs}`;

export const isHourId = (text: string): boolean => HOUR_ID.test(text);

export function parseHourId(id: string): { hour: number; runStartMs: number } {
  const [hour, runStartMs] = id.split("-").map(Number);
  return { hour, runStartMs };
}

export function encodeHour(hour: Hour): Uint8Array {
  return Uint8Array.from(gzipSync(entryJson(hourSchema, { ...hour }) ?? "null"));
}

/** Returns undefined for a missing or damaged hour. A bad service costs only itself. */
export async function decodeHour(bytes: Uint8Array | undefined): Promise<Hour | undefined> {
  if (!bytes) return undefined;
  try {
    const text = await promisify(gunzip)(bytes, { maxOutputLength: MAX_HOUR_BYTES });
    return salvage(hourSchema, JSON.parse(text.toString()));
  } catch {
    return undefined;
  }
}

/** Returns how far into its hour a copy reaches, in seconds. Of two copies, the later one reaches further. */
export function reachOf(hour: Hour | undefined): number {
  const [start = 0, length = 0] = hour?.activityRuns.slice(-3) ?? [];
  return start + length;
}

/** Lists each distinct value once, so that runs can refer to it by its index. */
export class RunPacker<Value> {
  readonly values: Value[] = [];
  private readonly indexes = new Map<string, number>();

  constructor(private readonly hour: number) {}

  pack(runs: Run<Value>[]): number[] {
    return runs.flatMap(({ start, end, value }) => [start - this.hour, end - start, this.indexOf(value)]);
  }

  private indexOf(value: Value): number {
    const key = JSON.stringify(value);
    const index = this.indexes.get(key) ?? this.values.push(value) - 1;
    this.indexes.set(key, index);
    return index;
  }
}

export function* unpackRuns<Value>(
  hour: number,
  runs: number[],
  values: (Value | undefined)[],
): Generator<Run<Value>> {
  for (let i = 0; i < runs.length; i += 3) {
    const start = hour + runs[i];
    const value = values.at(runs[i + 2]);
    if (value) yield { start, end: start + runs[i + 1], value };
  }
}
