import type { Command } from "commander";
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { toXmltv } from "../../../demux/monitor/xmltv.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import { receiveSchema } from "../../../receiver/pipeline.js";
import { FileGuard, OutputFile } from "../../../receiver/sinks/output-file.js";
import { addExamples, addFlags } from "../flags.js";
import { addStandardFlags, openFromFlags, watchReception } from "../reception.js";
import { interruptible, printable } from "../terminal.js";
import { analysisLines } from "../text/analysis.js";
import { summarise } from "../text/summary.js";

const outputSchema = z.object({
  json: z.boolean().default(false).describe("print everything as JSON, instead of the summary"),
  xmltv: z
    .string()
    .min(1)
    .optional()
    .describe("write the guide as XMLTV to this file; - prints it instead of the summary"),
});

async function analyze(path: string, flags: Record<string, unknown>): Promise<void> {
  const { json, xmltv } = parseOptions(outputSchema, flags);
  const input = await openFromFlags(path, flags);
  const guard = new FileGuard(input.files);
  const screen = xmltv === "-" && !json ? undefined : new OutputFile("-", guard);
  const guide = xmltv === undefined ? undefined : new OutputFile(xmltv, guard, "document");
  const { report, failure } = await interruptible((signal) =>
    watchReception(input, { ...flags, signal }, []),
  );
  const { analysis } = report;
  const isLink = report.bursts !== undefined || report.channels !== undefined;
  if (failure || (!analysis && (!isLink || guide))) {
    await guide?.close(true);
    throw (
      failure ??
      new SettopError(
        "no-signal",
        "The input has no transport stream. For IP packets, use settop receive --pcap.",
      )
    );
  }
  if (analysis) guide?.write(toXmltv(analysis));
  // Bursts and channels are described in the report, not in an analysis.
  const [data, lines] =
    isLink || !analysis ? [report, summarise(report)] : [analysis, analysisLines(analysis)];
  screen?.write(`${json ? JSON.stringify(data, null, 2) : lines.map(printable).join("\n")}\n`);
  await Promise.all([guide?.close(), screen?.close()]);
}

export function addAnalyze(program: Command): void {
  const command = program
    .command("analyze")
    .description(
      "list the services, tables, guide and TR 101 290 errors of a transport stream, or what a satellite network is doing",
    )
    .argument("<input>", "anything that receive takes")
    .action(analyze);
  addFlags(command, "Outputs:", outputSchema);
  addFlags(command, "Options:", receiveSchema.omit({ service: true, mpe: true }));
  addStandardFlags(command);
  addExamples(command, [
    "settop analyze capture.ts",
    "settop analyze capture.ts --xmltv guide.xml --charset iso-8859-5",
    "settop analyze udp://239.1.1.1:5000 --duration 30 --json",
  ]);
}
