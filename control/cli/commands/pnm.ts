import type { Command } from "commander";
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { counted } from "../../../common/units.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import { type AssessmentOptions, assessmentOptions } from "../../../pnm/diagnosis/assessment.js";
import { fileEntry, type FileEntry } from "../../../pnm/plant/file-entry.js";
import { parsePnmFile } from "../../../pnm/files/pnm-file.js";
import { surveyOf, type SurveyResult } from "../../../pnm/plant/survey.js";
import { FileGuard, type OutputFile } from "../../../receiver/sinks/output-file.js";
import { findFiles, readSmallFile } from "../../../receiver/sources/pnm-files.js";
import {
  isAssessable,
  lineFacts,
  lineFaults,
  lineHeading,
  sharedEchoText,
} from "../../dashboard/line-text.js";
import { fileRecord } from "../../store/file-record.js";
import { History, historyOptions } from "../../store/history.js";
import { addExamples, addFlags } from "../flags.js";
import { pictureOptions } from "../line-outputs.js";
import { OutputSet } from "../output-set.js";
import { printable, say } from "../terminal.js";
import { SUMMARY_HEADER, summaryRow, valueRows, VALUES_HEADER } from "../text/csv.js";

/** Redis is given time to catch up after this many bytes, well before memory would drop any. */
const IMPORT_BYTES = 2 << 20;

const outputOptions = pictureOptions.extend({
  summaryCsv: z.string().min(1).optional().describe("write a row for each file to this table"),
  report: z
    .string()
    .min(1)
    .optional()
    .describe("write each line's findings and trend, and the shared echoes, as JSON"),
  json: z.boolean().default(false).describe("print an entry for each file as JSON, instead of the summary"),
});

/** Reads and diagnoses files one by one, and streams each to the table and the history. */
class FileReader {
  readonly entries: FileEntry[] = [];
  readonly failures: string[] = [];
  /** Redis has failed, and is left alone from then on. */
  storeFailure?: unknown;
  private unsettledBytes = 0;

  constructor(
    private readonly options: AssessmentOptions,
    private readonly history: History,
    private readonly table?: OutputFile,
  ) {}

  fail({ message }: SettopError): void {
    this.failures.push(message);
    say(message);
  }

  async read(path: string): Promise<void> {
    let bytes, measurement;
    try {
      bytes = readSmallFile(path);
      measurement = parsePnmFile(bytes, path);
    } catch (error) {
      if (!(error instanceof SettopError)) throw error;
      this.fail(error);
      return;
    }
    const entry = fileEntry(path, measurement, this.options);
    this.table?.write((this.entries.length === 0 ? VALUES_HEADER : "") + valueRows(path, measurement));
    this.entries.push(entry);
    await this.table?.ready();
    if (this.history.mirror && !this.storeFailure) await this.store(entry, bytes);
  }

  async settle(): Promise<void> {
    this.unsettledBytes = 0;
    if (!this.storeFailure)
      await this.history.settle().catch((error: unknown) => (this.storeFailure = error));
  }

  private async store(entry: FileEntry, bytes: Uint8Array): Promise<void> {
    this.history.add(fileRecord(entry, bytes));
    this.unsettledBytes += bytes.length + JSON.stringify(entry).length;
    if (this.unsettledBytes > IMPORT_BYTES) await this.settle();
  }
}

function surveyText({ lines, shared }: SurveyResult): string {
  const blocks = lines.map(({ entries, summary }) => {
    const faults = lineFaults(summary);
    const verdict =
      faults.length === 0 && isAssessable(entries)
        ? ["No fault was found."]
        : faults.map((fault) => `! ${fault}`);
    const types = [...new Set(entries.map(({ type }) => type))].join(", ");
    return [
      `${lineHeading(summary)} (${types})`,
      ...[...lineFacts(summary), ...verdict].map((text) => `  ${text}`),
    ];
  });
  return [...blocks.flat(), ...shared.map(sharedEchoText)].map((line) => `${printable(line)}\n`).join("");
}

async function pnm(paths: string[], flags: Record<string, unknown>): Promise<void> {
  const wanted = parseOptions(outputOptions, flags);
  const options = parseOptions(assessmentOptions, flags);
  const stored = parseOptions(historyOptions, flags);
  const found = findFiles(paths);
  const outputs = new OutputSet(new FileGuard(found.files.map(({ stats }) => stats)));
  const history = await History.open(stored, say);
  try {
    const paths = [wanted.html, wanted.csv, wanted.summaryCsv, wanted.report];
    const [html, csv, summaryCsv, report] = paths.map((path) => outputs.open(path));
    const screen = wanted.json || !paths.includes("-") ? outputs.open("-") : undefined;
    const reader = new FileReader(options, history, csv);
    for (const failure of found.failures) reader.fail(failure);
    for (const { path } of found.files) await reader.read(path);
    const { entries, failures } = reader;
    if (entries.length + failures.length === 0)
      throw new SettopError("io", "There are no files in the folders named.");
    const result = surveyOf(entries, ({ file }) => parsePnmFile(readSmallFile(file), file), options);
    screen?.write(wanted.json ? `${JSON.stringify(entries, null, 2)}\n` : surveyText(result));
    if (entries.length > 0) {
      html?.write((await import("../text/pages.js")).surveyPage(result, failures, options));
      summaryCsv?.write(SUMMARY_HEADER + entries.map(summaryRow).join(""));
      report?.write(
        `${JSON.stringify({ lines: result.lines.map(({ summary }) => summary), sharedEchoes: result.shared, failures }, null, 2)}\n`,
      );
    }
    await reader.settle();
    if (reader.storeFailure) throw reader.storeFailure as Error;
    if (history.mirror) say(`Stored ${counted(history.mirror.stored, "new file")} in Redis.`);
    if (failures.length > 0)
      throw new SettopError(
        "io",
        `${counted(failures.length, "file")} could not be read, and ${entries.length} could.`,
      );
  } finally {
    history.close();
    await outputs.close();
  }
}

export function addPnm(program: Command): void {
  const command = program
    .command("pnm")
    .description("read and diagnose the PNM files of DOCSIS modems")
    .argument("<files...>", "PNM files, SNMP spectra, or folders of them")
    .action(pnm);
  addFlags(command, "Outputs:", outputOptions);
  addFlags(command, "Diagnosis:", assessmentOptions);
  addFlags(command, "History:", historyOptions.omit({ keepSeconds: true }));
  addExamples(command, [
    "settop pnm rxmer.bin channel-estimate.bin --html line.html",
    "settop pnm uploads --summary-csv modems.csv --report plant.json",
    "settop pnm uploads --redis redis://localhost --probe hub-7",
  ]);
}
