import type { Command } from "commander";
import { STANDARDS } from "../../frontends/registry.js";
import { parseOptions } from "../../receiver/parse-options.js";
import { type ReceiveOptions, receiveSchema } from "../../receiver/pipeline.js";
import { runReception } from "../../receiver/reception.js";
import type { Report } from "../../receiver/report.js";
import { openOutputs, outputSchema } from "../../receiver/sinks/outputs.js";
import { type Input, openInput } from "../../receiver/sources/input.js";
import { addExamples, addFlags } from "./flags.js";
import { StatusLine } from "./status-line.js";
import { summarise } from "./summary.js";
import { interruptible, say } from "./terminal.js";

/** Receives with a live line and a closing summary. `flags` has the options and the outputs. */
export async function receiveAndTell(
  input: Input,
  flags: ReceiveOptions & Record<string, unknown>,
): Promise<Report> {
  const outputs = await openOutputs(parseOptions(outputSchema, flags), input);
  const status = new StatusLine();
  const startedAt = performance.now();
  const { report, failure } = await interruptible((signal) =>
    runReception(input, { ...flags, signal }, outputs.sinks, (event) => status.take(event)),
  );
  status.clear();
  await outputs.writeReport(report);
  if (failure) throw failure;
  say(...summarise(report, (performance.now() - startedAt) / 1000));
  if (outputs.sinks.length === 0) say("Nothing was saved. Add --ts FILE to keep the stream.");
  return report;
}

export function addReceive(program: Command): void {
  const command = program
    .command("receive")
    .description("decode one carrier, or unwrap a file of packets or baseband frames")
    .argument("<input>", "a SigMF recording, a file of samples, packets or frames, or - for standard input")
    .action(async (path: string, flags: Record<string, unknown>) => {
      for (const schema of [receiveSchema, ...STANDARDS.map(({ options }) => options)])
        parseOptions(schema, flags);
      await receiveAndTell(await openInput(path, flags), flags);
    });
  addFlags(command, "Outputs:", outputSchema);
  addFlags(command, "Options:", receiveSchema);
  for (const { name, options } of STANDARDS) addFlags(command, `${name}:`, options);
  addExamples(command, [
    "settop receive capture.sigmf-meta --ts out.ts --report report.json",
    "settop receive capture.cu8 --sample-rate 2.4M --ts - | ffplay -",
    "settop receive frames.bbframes --stream 4 --ts out.ts",
  ]);
}
