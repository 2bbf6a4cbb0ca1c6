import type { Command } from "commander";
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { choice, integer } from "../../../common/options/option-types.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import { isoTime } from "../../../pnm/measurements/measurement.js";
import { FileGuard, OutputFile } from "../../../receiver/sinks/output-file.js";
import { probeName, redisUrlOf } from "../../store/history.js";
import { SERIES } from "../../store/record.js";
import { addExamples, addFlags } from "../flags.js";
import { printable } from "../terminal.js";

const options = z.object({
  redis: z
    .string({ error: "must be the URL of a Redis server" })
    .describe("the URL of the Redis server or cluster"),
  probe: probeName.optional().describe("whose history to print (default: list the probes)"),
  series: choice(SERIES).default("events").describe(SERIES.join(", ")),
  last: integer(1, 1e5).default(100).describe("how many records"),
});

async function history(flags: Record<string, unknown>): Promise<void> {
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
    const lines =
      records?.map(({ id, time, data }) => JSON.stringify({ id, ...data, time: isoTime(time) })) ?? probes;
    const screen = new OutputFile("-", new FileGuard([]));
    screen.write(lines.map((line) => `${printable(line)}\n`).join(""));
    await screen.close();
  } finally {
    store.close();
  }
}

export function addHistory(program: Command): void {
  const command = program
    .command("history")
    .description("print what a probe has stored in Redis, as a line of JSON for each record")
    .action(history);
  addFlags(command, "Options:", options);
  addExamples(command, [
    "settop history --redis redis://localhost",
    "settop history --redis redis://localhost --probe hub-7 --series minutes --last 60",
  ]);
}
