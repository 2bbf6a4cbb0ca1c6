import { basename, resolve } from "node:path";
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import { FileGuard, OutputFile } from "../../../receiver/sinks/output-file.js";
import { explanationOf, tablesOf } from "../../dashboard/browser/availability-tables.js";
import { availabilityCsv } from "../../store/availability/csv.js";
import type { HourSource } from "../../store/availability/hour.js";
import { HourFolder } from "../../store/availability/hour-folder.js";
import { availabilityPage } from "../../dashboard/availability-page.js";
import { periodOf, periodOptions } from "../../store/availability/period.js";
import { ReportBuilder } from "../../store/availability/report.js";
import type { AvailabilityReport } from "../../store/availability/report-schema.js";
import { Zone } from "../../store/availability/zone.js";
import { probeName, redisUrlOf } from "../../store/history.js";
import { columned, printable } from "../terminal.js";

export const availabilityOptions = z.object({
  availability: z
    .boolean()
    .optional()
    .describe("report each service's availability, by default for 24 hours"),
  data: z.string().optional().describe("read the probe's data folder, in place of Redis"),
  ...periodOptions.shape,
  tuner: z.string().optional().describe("only this tuner"),
  channel: z.string().optional().describe("only this channel"),
  service: z.string().optional().describe("only the service with this id or name"),
  html: z.string().optional().describe("write the report to this file as a page"),
  csv: z.string().optional().describe("write it to this file as CSV, or - for standard output"),
  json: z.boolean().optional().describe("print it as JSON"),
});

const optionsSchema = availabilityOptions.extend({
  redis: z.string().optional(),
  probe: probeName.optional(),
});
type Options = z.output<typeof optionsSchema>;

interface Store {
  probe: string;
  tuners: string[];
  sourceOf(tuner: string): HourSource;
}

async function reportFrom(store: Store, options: Options): Promise<AvailabilityReport> {
  const { probe, tuners } = store;
  const { tuner: wanted } = options;
  if (wanted !== undefined && !tuners.includes(wanted))
    throw new SettopError("io", `${probe} has no tuner "${wanted}". It has ${tuners.join(", ")}.`);
  const builder = new ReportBuilder({ ...options, probe, period: periodOf(options, Date.now() / 1000) });
  for (const tuner of wanted === undefined ? tuners : [wanted])
    await builder.addTuner(tuner, [store.sourceOf(tuner)]);
  return builder.finish();
}

async function reportFromFolder(data: string, options: Options): Promise<AvailabilityReport> {
  const tuners = await HourFolder.tunersIn(data);
  if (tuners.length === 0) throw new SettopError("io", `${data} holds no probe's record of availability.`);
  const probe = options.probe ?? basename(resolve(data));
  return reportFrom({ probe, tuners, sourceOf: (tuner) => HourFolder.of(data, tuner) }, options);
}

/** The probe may also be named as its histories are listed: PROBE/TUNER. */
async function reportFromRedis(url: string, name: string, options: Options): Promise<AvailabilityReport> {
  const { RedisLink } = await import("../../store/redis-link.js");
  const { RedisHours } = await import("../../store/availability/redis-hours.js");
  const [probe, tuner = options.tuner] = name.split("/") as [string, string?];
  const link = await RedisLink.open(url, () => undefined);
  try {
    const tuners = await RedisHours.tunersOf(link, probe);
    if (tuners.length === 0)
      throw new SettopError(
        "io",
        `There is no probe "${probe}" with tuners. Give --redis alone to list them.`,
      );
    const sourceOf = (each: string): HourSource => new RedisHours(link, `${probe}/${each}`);
    return await reportFrom({ probe, tuners, sourceOf }, { ...options, tuner });
  } finally {
    link.close();
  }
}

function reportOf(options: Options): Promise<AvailabilityReport> {
  const { data, redis, probe } = options;
  if (data !== undefined && redis === undefined) return reportFromFolder(data, options);
  if (data === undefined && redis !== undefined && probe !== undefined)
    return reportFromRedis(redisUrlOf(redis), probe, options);
  throw new SettopError("usage", "The report needs either --redis and --probe, or --data.");
}

function textOf(report: AvailabilityReport): string {
  const zone = new Zone(report.zone);
  const heading = [`Availability at ${report.probe}`, explanationOf(report, zone.text)];
  const tables = tablesOf(report, zone.text).flatMap(({ title, heads, rows, empty = "" }) => [
    "",
    title,
    ...(rows.length > 0 ? columned([heads, ...rows.map(({ cells }) => cells)], "left") : [empty]),
  ]);
  return [...heading, ...report.problems, ...tables].map((line) => `${printable(line)}\n`).join("");
}

const jsonOf = (report: AvailabilityReport): string => `${printable(JSON.stringify(report))}\n`;

export async function reportAvailability(flags: Record<string, unknown>): Promise<void> {
  const options = parseOptions(optionsSchema, flags);
  const { html, csv, json = false } = options;
  const printed = [html === "-", csv === "-", json].filter(Boolean).length;
  if (printed > 1) throw new SettopError("usage", "Only one form of the report can go to standard output.");
  const report = await reportOf(options);
  const guard = new FileGuard([]);
  const outputs = [
    { path: html, render: availabilityPage },
    { path: csv, render: availabilityCsv },
    { path: json || printed === 0 ? "-" : undefined, render: json ? jsonOf : textOf },
  ];
  for (const { path, render } of outputs) {
    if (path === undefined) continue;
    const file = new OutputFile(path, guard, "document");
    file.write(render(report));
    await file.close();
  }
}
