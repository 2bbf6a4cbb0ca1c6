import type { Command } from "commander";
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { choice, integer } from "../../../common/options/option-types.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import { isoTime } from "../../../pnm/measurements/measurement.js";
import { FileGuard, OutputFile } from "../../../receiver/sinks/output-file.js";
import { probeName, redisUrlOf } from "../../store/history.js";
import { dataOf, type HistoryRecord, SERIES, withFaultsMerged } from "../../store/record.js";
import { addExamples, addFlags } from "../flags.js";
import { printable } from "../terminal.js";
import { availabilityOptions, reportAvailability } from "./history-availability.js";

const options = z.object({
  redis: z
    .string({ error: "must be the URL of a Redis server" })
    .describe("the URL of the Redis server or cluster"),
  probe: probeName.optional().describe("whose history to print (default: list the probes)"),
  series: choice(SERIES).default("events").describe(SERIES.join(", ")),
  last: integer(1, 1e5).default(100).describe("how many records"),
});

function lineOf(record: HistoryRecord): string {
  return JSON.stringify({ id: record.id, ...dataOf(record), time: isoTime(record.time) });
}

async function printRecords(flags: Record<string, unknown>): Promise<void> {
  const { redis, probe, series, last } = parseOptions(options, flags);
  const url = redisUrlOf(redis);
  const { serverName } = await import("../../store/redis-client.js");
  const { RedisStore } = await import("../../store/redis-store.js");
  const unreadable = (error: unknown): never => {
    throw error instanceof SettopError
      ? error
      : new SettopError("io", `${serverName(url)} cannot be read: ${(error as Error).message}`);
  };
  const store = await RedisStore.open(url).catch(unreadable);
  try {
    const probes = await store.probes().catch(unreadable);
    if (probe !== undefined && !probes.includes(probe))
      throw new SettopError("io", `There is no probe "${probe}". Leave --probe out to list them.`);
    const records = probe === undefined ? undefined : await store.read(probe, series, last).catch(unreadable);
    const screen = new OutputFile("-", new FileGuard([]));
    for (const entry of records ? withFaultsMerged(records) : probes) {
      screen.write(`${printable(typeof entry === "string" ? entry : lineOf(entry))}\n`);
      await screen.ready();
    }
    await screen.close();
  } finally {
    store.close();
  }
}

/** Any of the report's flags asks for the report. */
function history(flags: Record<string, unknown>): Promise<void> {
  const isReport = Object.keys(availabilityOptions.shape).some((key) => flags[key] !== undefined);
  return isReport ? reportAvailability(flags) : printRecords(flags);
}

export function addHistory(program: Command): void {
  const command = program
    .command("history")
    .description(
      "print what a probe has stored, as a line of JSON for each record, or its services' availability",
    )
    .action(history);
  addFlags(command, "Options:", options);
  addFlags(command, "The availability report:", availabilityOptions);
  addExamples(command, [
    "settop history --redis redis://localhost",
    "settop history --redis redis://localhost --probe hub-7 --series minutes --last 60",
    "settop history --redis redis://localhost --probe hub-7 --availability --period yesterday",
    "settop history --data settop-data/hub-7 --period 2026-03 --html march.html --csv march.csv",
  ]);
}
