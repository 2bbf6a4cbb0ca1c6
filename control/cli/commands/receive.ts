import type { Command } from "commander";
import { SettopError } from "../../../common/failure.js";
import { refuse } from "../../../common/options/mode-text.js";
import { flagOf, parseOptions } from "../../../common/options/parse-options.js";
import { bandSchema } from "../../../receiver/band/options.js";
import { receiveSchema } from "../../../receiver/pipeline.js";
import { lineOptions } from "../../../receiver/line/line-monitor.js";
import { limitOptions } from "../../../receiver/reception.js";
import type { Report } from "../../../receiver/report.js";
import { FileGuard } from "../../../receiver/sinks/output-file.js";
import { openOutputs, outputSchema } from "../../../receiver/sinks/outputs.js";
import { summaryLines } from "../../../receiver/sinks/recording/summary.js";
import type { Input } from "../../../receiver/sources/description.js";
import { historyOptions } from "../../store/history.js";
import { receiveAll } from "../band/receive-all.js";
import { addExamples, addFlags, addStandardFlags } from "../flags.js";
import { lineOutputOptions, LineOutputs } from "../line-outputs.js";
import { openFromFlags, watchReception } from "../reception.js";
import { interruptible, say } from "../terminal.js";
import { summarise } from "../text/summary.js";

function flagsToKeep({ bursts, channels, datagrams }: Report): string {
  if (channels) return "--channels";
  if (bursts) return datagrams > 0 ? "--pcap or --bursts" : "--bursts";
  return "--ts, --record or --pcap";
}

async function receiveInto(
  input: Input,
  flags: Record<string, unknown>,
  guard: FileGuard,
  line: LineOutputs,
  signal: AbortSignal,
): Promise<void> {
  const wanted = parseOptions(outputSchema, flags);
  const { service = wanted.record ? [null] : [] } = parseOptions(receiveSchema, flags);
  const outputs = await openOutputs(wanted, guard, service, signal, input);
  const options = { ...flags, signal, service, mpe: wanted.pcap !== undefined };
  const startedAt = performance.now();
  const outcome = await watchReception(input, options, [...outputs.sinks, ...line.sinks]);
  const seconds = (performance.now() - startedAt) / 1000;
  await outputs.writeReport(outcome.report);
  if (!outcome.failure) say(...summarise(outcome.report, seconds));
  for (const { summary } of outputs.recorders) if (summary) say(...summaryLines(summary));
  await line.write(outcome).catch((error: unknown) => {
    throw outcome.failure ?? error;
  });
  if (flags.verbose && outcome.failure instanceof SettopError) say(...outcome.failure.details);
  if (outcome.failure) throw outcome.failure;
  if (outputs.sinks.length === 0 && !line.isWanted && wanted.report === undefined)
    say(`Nothing was saved. Add ${flagsToKeep(outcome.report)} to keep what is received.`);
}

/** Receives into the outputs that `flags` name, and ends with a summary. */
export function receiveAndSummarise(input: Input, flags: Record<string, unknown>): Promise<void> {
  return interruptible(async (signal) => {
    const guard = new FileGuard(input.files);
    const line = await LineOutputs.open(flags, input, guard);
    await receiveInto(input, flags, guard, line, signal).finally(() => line.close());
  });
}

async function receiveOne(path: string, flags: Record<string, unknown>): Promise<void> {
  const stray = Object.keys(bandSchema.shape).find((key) => flags[key] !== undefined);
  if (stray) refuse(`${flagOf(stray)} chooses among the carriers of --all, which was not given.`);
  await receiveAndSummarise(await openFromFlags(path, flags), flags);
}

export function addReceive(program: Command): void {
  const command = program
    .command("receive")
    .description("decode one carrier or all of them, or unwrap a file of packets or baseband frames")
    .argument(
      "<input>",
      "a SigMF, WAV or raw recording; packets, frames or a pcap; -; " +
        "a feed or a tuner: udp://, http://, satip://, srt://, rist://, dvb:0; " +
        "or a radio: rtl_tcp://HOST:PORT, hackrf:, airspy:, rtlsdr:, soapy:",
    )
    .action((path: string, flags: Record<string, unknown>) =>
      (flags.all ? receiveAll : receiveOne)(path, flags),
    );
  addFlags(command, "Outputs:", outputSchema);
  addFlags(command, "Outputs:", lineOutputOptions);
  addFlags(command, "Options:", receiveSchema.omit({ mpe: true }).extend(limitOptions.shape));
  command.option("--verbose", "if nothing decodes, also say what each standard's search found");
  command.optionsGroup("A whole band:");
  command.option("--all", "find and decode every carrier; {carrier} in an output's name is its number");
  addFlags(command, "A whole band:", bandSchema);
  addFlags(command, "Diagnosis:", lineOptions);
  addFlags(command, "History:", historyOptions);
  addStandardFlags(command, "options");
  addExamples(command, [
    "settop receive capture.sigmf-meta --ts out.ts --report report.json",
    "settop receive capture.cu8 --sample-rate 2.4M --ts - | ffplay -",
    "settop receive hackrf: --frequency 474M --gain 40 --ts out.ts",
    "settop receive band.sigmf-meta --all --ts out-{carrier}.ts --report report.json",
    "settop receive frames.bbframes --stream 5 --pid 4096 --ts inner.ts",
    'settop receive mux.ts --service "France 2" --service 260 --record {name}.mkv --segment 600',
    "settop receive udp://239.1.1.1:5000 --service 1 --record log-{time}.ts --segment 3600 --on-the-clock",
    "settop receive data.sigmf-meta --pcap traffic.pcap",
    "settop receive return.sigmf-meta --standard dvb-rcs --plan forward.ts --pcap traffic.pcap --bursts bursts.jsonl",
    "settop receive cable.sigmf-meta --measure-only --html line.html --redis redis://localhost --probe hub-7",
  ]);
}
