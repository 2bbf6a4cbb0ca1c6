import { mkdir, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Command } from "commander";
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import { systemFailure } from "../../../common/system-error.js";
import { readPlantFile } from "../../../pnm/snmp/plant-file.js";
import { FileGuard, makeFolder } from "../../../receiver/sinks/output-file.js";
import type { BatchRequest, BatchResult } from "../../collect/batch.js";
import type { CollectedFile } from "../../collect/modem.js";
import { pollOptions } from "../../collect/settings.js";
import { summarise, type Summary, summaryLines } from "../../collect/summary.js";
import { agentOptions, credentialOptions, readCollectRequest, triggerOptions } from "../collect-request.js";
import { addExamples, addFlags } from "../flags.js";
import { OutputSet } from "../output-set.js";
import { interruptible, printable, redraw } from "../terminal.js";
import { pollLines, resultLines } from "../text/collection.js";

const MAC_DIGITS = 12;

const outputOptions = z.object({
  out: z
    .string({ error: "must be a folder" })
    .min(1, { error: "must be a folder" })
    .describe("the folder for the files; it may have earlier ones"),
  json: z.boolean().default(false).describe("print the summary and each modem's outcome as JSON"),
});

/** Each modem has a folder. A file has a hidden name until it is whole, so `settop pnm` may run meanwhile. */
async function writeCollected(out: string, { name, bytes }: CollectedFile): Promise<void> {
  const folder = join(out, name.slice(0, MAC_DIGITS));
  const draft = join(folder, `.${crypto.randomUUID()}`);
  try {
    await mkdir(folder, { recursive: true });
    await writeFile(draft, bytes);
    await rename(draft, join(folder, name));
  } catch (error) {
    await rm(draft).catch(() => undefined);
    throw systemFailure(`write ${join(folder, name)}`, error);
  }
}

/** Some modems of a plant are always offline, so those alone are no failure. */
function failureOf({ cmts }: BatchResult, summary: Summary, { tests }: BatchRequest): string | undefined {
  if (summary.causes["not-restored"]) return "Some settings could not be put back.";
  if (summary.causes.interrupted) return "The collection was stopped, so it is incomplete.";
  if (summary.read === 0) return "No modem could be read.";
  if (cmts.some(({ problem }) => problem))
    return "A CMTS could not be read whole, so the collection is incomplete.";
  return tests.length > 0 && summary.testFiles === 0 ? "No test gave a result." : undefined;
}

async function collect(words: string[], flags: Record<string, unknown>, signal: AbortSignal): Promise<void> {
  const { out, json } = parseOptions(outputOptions, flags);
  const request = await readCollectRequest(words, flags);
  makeFolder(out);
  // net-snmp is loaded only here, to keep the other commands' start short.
  const { collectBatch } = await import("../../collect/batch.js");
  let first: CollectedFile | undefined;
  const listener = {
    keep: (file: CollectedFile) => {
      first ??= file;
      return writeCollected(out, file);
    },
    onProgress: (done: number, total: number) => redraw(process.stderr, `${done} of ${total} modems`),
  };
  const result = await collectBatch(request, listener, signal).finally(() => redraw(process.stderr, ""));
  const summary = summarise(result.modems);
  const poll =
    summary.modems === 1 && summary.read === 1 && first
      ? pollLines(readPlantFile(first.bytes, first.name))
      : [];
  const lines = [...poll, ...resultLines(result), ...summaryLines(summary)].map(printable);
  const outputs = new OutputSet(new FileGuard([]));
  outputs.open("-")?.write(`${json ? JSON.stringify({ summary, ...result }, null, 2) : lines.join("\n")}\n`);
  await outputs.close();
  const failure = failureOf(result, summary, request);
  if (failure !== undefined) throw new SettopError("io", failure);
}

export function addCollect(program: Command): void {
  const command = program
    .command("collect")
    .description("read DOCSIS modems by SNMP, into files that settop pnm takes")
    .argument("[agents...]", "modems or CMTSs, each as HOST[:PORT]; a CMTS stands for all of its modems")
    .action((words: string[], flags: Record<string, unknown>) =>
      interruptible((signal) => collect(words, flags, signal)),
    );
  addFlags(command, "Agents:", agentOptions);
  addFlags(command, "Outputs:", outputOptions);
  addFlags(command, "Credentials:", credentialOptions);
  addFlags(command, "Limits:", pollOptions);
  addFlags(command, "Tests, which need write access:", triggerOptions);
  addExamples(command, [
    "settop collect 10.1.2.3 --community public --out files",
    "settop collect cmts.example --credentials snmp.yaml --out files && settop pnm files",
    "settop collect --list modems.txt --tests rxmer,channel-estimate,spectrum --out files",
  ]);
}
