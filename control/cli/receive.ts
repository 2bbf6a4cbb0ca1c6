import type { Command } from "commander";
import { parseOptions } from "../../receiver/parse-options.js";
import { receiveSchema } from "../../receiver/pipeline.js";
import { openOutputs, outputSchema } from "../../receiver/sinks/outputs.js";
import type { Input } from "../../receiver/sources/input.js";
import { addExamples, addFlags } from "./flags.js";
import { addStandardFlags, openFromFlags, watchReception } from "./reception.js";
import { summarise } from "./summary.js";
import { interruptible, say } from "./terminal.js";

/** Receives into the outputs that `flags` name, and ends with a summary. */
export function receiveAndTell(input: Input, flags: Record<string, unknown>): Promise<void> {
  return interruptible(async (signal) => {
    const wanted = parseOptions(outputSchema, flags);
    const { service = wanted.record ? [null] : [] } = parseOptions(receiveSchema, flags);
    const outputs = await openOutputs(wanted, input, service, signal);
    const options = { ...flags, signal, service, mpe: wanted.pcap !== undefined };
    const startedAt = performance.now();
    const { report, failure } = await watchReception(input, options, outputs.sinks);
    await outputs.writeReport(report);
    const recorded = outputs.recorders.flatMap(({ paths }) => paths);
    if (failure) throw failure;
    say(...summarise(report, (performance.now() - startedAt) / 1000));
    if (recorded.length > 0)
      say(`Recorded ${recorded.join(", ")}${wanted.segment ? ", in numbered segments" : ""}`);
    if (outputs.sinks.length === 0)
      say("Nothing was saved. Add --ts, --record or --pcap to keep what is received.");
  });
}

export function addReceive(program: Command): void {
  const command = program
    .command("receive")
    .description("decode one carrier, or unwrap a file of packets or baseband frames")
    .argument(
      "<input>",
      "a SigMF recording; a file of samples, packets or frames; a pcap; udp://HOST:PORT; or -",
    )
    .action(async (path: string, flags: Record<string, unknown>) =>
      receiveAndTell(await openFromFlags(path, flags), flags),
    );
  addFlags(command, "Outputs:", outputSchema);
  addFlags(command, "Options:", receiveSchema.omit({ mpe: true }));
  addStandardFlags(command);
  addExamples(command, [
    "settop receive capture.sigmf-meta --ts out.ts --report report.json",
    "settop receive capture.cu8 --sample-rate 2.4M --ts - | ffplay -",
    "settop receive frames.bbframes --stream 5 --pid 4096 --ts inner.ts",
    'settop receive mux.ts --service "France 2" --service 260 --record {name}.mkv --segment 600',
    "settop receive data.sigmf-meta --pcap traffic.pcap",
  ]);
}
