import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import type { Command } from "commander";
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import type { Override } from "../../config/read.js";
import type { Config } from "../../config/schema.js";
import { addExamples, addFlags } from "../flags.js";
import { interruptible, say, unlessInterrupted } from "../terminal.js";

const options = z.object({
  config: z.string().min(1).optional().describe("the probe's YAML or JSON file"),
  demo: z.boolean().optional().describe("watch simulated satellite, terrestrial and cable signals"),
  check: z.boolean().optional().describe("only check the config and its inputs"),
});

const overridingOptions = z.object({
  port: z.string().optional().describe("where to listen (default: 5004)"),
  host: z
    .string()
    .optional()
    .describe("the address to listen on; any but loopback needs a token (default: 127.0.0.1)"),
  redis: z.string().optional().describe("join the fleet on the Redis server or cluster at this URL"),
  probe: z.string().optional().describe("the probe's name (default: this machine's)"),
  data: z
    .string()
    .optional()
    .describe("the folder for its state, recordings and captures (default: settop-data/PROBE)"),
});

/** Later overrides win. Secrets can come from the environment, where no list of processes shows them. */
function overridesOf(flags: Record<string, unknown>): Override[] {
  const { env } = process;
  const given = Object.entries(parseOptions(overridingOptions, flags)) as [keyof Config, string][];
  return [
    { key: "token", value: env.SETTOP_TOKEN, origin: "SETTOP_TOKEN" },
    { key: "tvToken", value: env.SETTOP_TV_TOKEN, origin: "SETTOP_TV_TOKEN" },
    { key: "redis", value: env.SETTOP_REDIS, origin: "SETTOP_REDIS" },
    ...given.map(([key, value]) => ({ key, value, origin: `--${key}` })),
  ];
}

/** The server's libraries are loaded only here, to keep the other commands' start short. */
async function loadConfig(flags: Record<string, unknown>, folder: string): Promise<Config> {
  const { config: path, demo } = parseOptions(options, flags);
  const { configOf, readDocument } = await import("../../config/read.js");
  const { demoDocument } = await import("../../config/demo.js");
  const { ConfigDocument } = await import("../../config/document.js");
  if (path !== undefined) return configOf(await readDocument(path), dirname(path), overridesOf(flags));
  return configOf(demo ? demoDocument() : new ConfigDocument("the config", ""), folder, overridesOf(flags));
}

async function serve(flags: Record<string, unknown>, signal: AbortSignal): Promise<void> {
  const { config: path, demo, check } = parseOptions(options, flags);
  if (demo && path !== undefined) throw new SettopError("usage", "Give --config or --demo, not both.");
  const scratch = demo ? mkdtempSync(join(tmpdir(), "settop-demo-")) : undefined;
  try {
    const config = await unlessInterrupted(loadConfig(flags, scratch ?? "."), signal);
    if (!config) return;
    if (check) {
      say("The config is good.");
      return;
    }
    const { runProbe } = await import("../../api/serve.js");
    await runProbe(config, signal, (url) => say(`The probe "${config.probe}" is at ${url} until Ctrl-C.`));
  } finally {
    if (scratch !== undefined) rmSync(scratch, { recursive: true, force: true });
  }
}

export function addServe(program: Command): void {
  const command = program
    .command("serve")
    .description("run a probe: tuners, television, recordings, alarms, an HTTP API and a dashboard")
    .action((flags: Record<string, unknown>) => interruptible((signal) => serve(flags, signal)));
  addFlags(command, "Options:", options);
  addFlags(command, "Overriding the config:", overridingOptions);
  addExamples(command, [
    "settop serve --demo",
    "settop serve --config probe.yaml",
    "settop serve --redis redis://localhost --probe desk",
  ]);
}
