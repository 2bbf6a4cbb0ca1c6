import type { Command } from "commander";
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { toXmltv } from "../../../demux/monitor/xmltv.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import type { ReceiverEvent } from "../../../receiver/events.js";
import { receiveSchema } from "../../../receiver/pipeline.js";
import type { Report } from "../../../receiver/report.js";
import { shownAddress } from "../../../receiver/shown-address.js";
import { FileGuard, OutputFile } from "../../../receiver/sinks/output-file.js";
import type { Sink } from "../../../receiver/sinks/sink.js";
import { feedLines } from "../../../receiver/sources/feeds/status.js";
import { failOnSchema, parseFailOn, type Verdict, verdictOf } from "../fail-on.js";
import { addExamples, addFlags, addStandardFlags } from "../flags.js";
import { openFromFlags, watchReception } from "../reception.js";
import { interruptible, printable, say } from "../terminal.js";
import { analysisLines } from "../text/analysis.js";
import { faultPage } from "../text/pages.js";
import { summarise } from "../text/summary.js";

const outputSchema = z.object({
  json: z.boolean().default(false).describe("print everything as JSON, instead of the summary"),
  xmltv: z
    .string()
    .min(1)
    .optional()
    .describe("write the guide as XMLTV to this file; - prints it instead of the summary"),
  html: z
    .string()
    .min(1)
    .optional()
    .describe("write a page of the faults and figures to this file; - prints it"),
  ...failOnSchema.shape,
});

const NO_STREAM = "The input has no transport stream. For IP packets, use settop receive --pcap.";

/** Bursts and channels are described in the report, not in an analysis. */
const isLink = ({ bursts, channels }: Report): boolean => bursts !== undefined || channels !== undefined;

function screenText(report: Report, isJson: boolean): string {
  const analysis = isLink(report) ? undefined : report.analysis;
  const { feed } = report;
  if (isJson) return JSON.stringify(analysis ? { ...analysis, feed } : report, null, 2);
  const lines = analysis
    ? [...analysisLines(analysis), ...(feed ? ["", ...feedLines(feed)] : [])]
    : summarise(report);
  return lines.map(printable).join("\n");
}

/** Notes when the first packets came, which is the time 0 of a live input's faults. */
class StartTime implements Sink {
  date?: Date;

  push({ type }: ReceiverEvent): void {
    if (type === "transport") this.date ??= new Date();
  }

  ready = (): Promise<void> => Promise.resolve();
  close = this.ready;
}

async function analyze(path: string, flags: Record<string, unknown>): Promise<void> {
  const { json, xmltv, html, failOn } = parseOptions(outputSchema, flags);
  const hasContent = flags.content === true;
  const choices = failOn && parseFailOn(failOn, hasContent);
  const input = await openFromFlags(path, flags);
  const guard = new FileGuard(input.files);
  const screen = [xmltv, html].includes("-") && !json ? undefined : new OutputFile("-", guard);
  const documents: OutputFile[] = [];
  const openDocument = (name?: string): OutputFile | undefined =>
    name === undefined ? undefined : documents[documents.push(new OutputFile(name, guard, "document")) - 1];
  try {
    const guide = openDocument(xmltv);
    const page = openDocument(html);
    const start = new StartTime();
    const { report, failure } = await interruptible((signal) =>
      watchReception(input, { ...flags, signal }, [start]),
    );
    const { analysis } = report;
    if (failure) throw failure;
    if (!analysis && (!isLink(report) || documents.length > 0)) throw new SettopError("no-signal", NO_STREAM);
    if (analysis) guide?.write(toXmltv(analysis));
    if (analysis)
      page?.write(
        faultPage(shownAddress(path), report, analysis, input.source.live ? start.date : undefined),
      );
    screen?.write(`${screenText(report, json)}\n`);
    if (choices) conclude(verdictOf(choices, analysis, input, hasContent));
  } finally {
    await Promise.all([...documents.map((file) => file.close(true)), screen?.close(true)]);
  }
}

function conclude({ status, lines }: Verdict): void {
  say(...lines);
  process.exitCode = status;
}

export function addAnalyze(program: Command): void {
  const command = program
    .command("analyze")
    .description(
      "list the services, faults, tables, guide and TR 101 290 errors of a transport stream, or what a satellite network is doing",
    )
    .argument("<input>", "anything that receive takes")
    .action(analyze);
  addFlags(command, "Outputs:", outputSchema);
  addFlags(command, "Options:", receiveSchema.omit({ service: true, mpe: true }));
  addStandardFlags(command, "options");
  addExamples(command, [
    "settop analyze capture.ts",
    "settop analyze capture.ts --xmltv guide.xml --charset iso-8859-5",
    "settop analyze capture.ts --content --html report.html --fail-on outage,black,priority1",
    "settop analyze udp://239.1.1.1:5000 --duration 30 --json",
  ]);
}
