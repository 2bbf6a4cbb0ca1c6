// What `settop receive` writes of the line: a page, a table, PNM files and the history.
import { join } from "node:path";
import { z } from "zod";
import { SettopError } from "../../common/failure.js";
import { parseOptions } from "../../common/options/parse-options.js";
import { buildPnmFile } from "../../pnm/files/pnm-file.js";
import { lineOptions } from "../../receiver/line/line-monitor.js";
import type { Measurement } from "../../pnm/measurements/measurement.js";
import type { ReceptionOutcome } from "../../receiver/reception.js";
import { type FileGuard, makeFolder, OutputFile } from "../../receiver/sinks/output-file.js";
import type { Sink } from "../../receiver/sinks/sink.js";
import type { Input } from "../../receiver/sources/description.js";
import { History, historyOptions } from "../store/history.js";
import { HistorySink } from "../store/history-sink.js";
import { OutputSet } from "./output-set.js";
import { say } from "./terminal.js";
import { valueRows, VALUES_HEADER } from "./text/csv.js";

const path = z.string().min(1, { error: "must name a file" });

export const pictureOptions = z.object({
  html: path.optional().describe("write the findings and plots to this page"),
  csv: path.optional().describe("write every measured value to this table"),
});

export const lineOutputOptions = pictureOptions.extend({
  pnm: path
    .optional()
    .describe("write a DOCSIS channel's measurements to this folder, as a modem's PNM files"),
});

export class LineOutputs {
  private constructor(
    private readonly input: Input,
    private readonly guard: FileGuard,
    private readonly files: OutputSet,
    private readonly targets: { html?: OutputFile; csv?: OutputFile; folder?: string },
    private readonly history: History,
    readonly sinks: Sink[],
  ) {}

  static async open(flags: Record<string, unknown>, input: Input, guard: FileGuard): Promise<LineOutputs> {
    const { html, csv, pnm } = parseOptions(lineOutputOptions, flags);
    const stored = parseOptions(historyOptions, flags);
    const options = parseOptions(lineOptions, flags);
    if (!input.samples && (html ?? csv ?? pnm ?? stored.redis) !== undefined)
      throw new SettopError(
        "usage",
        "--html, --csv, --pnm and --redis measure a line, so they need an input of samples.",
      );
    const files = new OutputSet(guard);
    try {
      const targets = { html: files.open(html), csv: files.open(csv), folder: pnm && makeFolder(pnm) };
      const history = await History.open(stored, say);
      const sinks =
        (html ?? stored.redis) === undefined ? [] : [new HistorySink(history, input.samples ?? {}, options)];
      return new LineOutputs(input, guard, files, targets, history, sinks);
    } catch (error) {
      await files.close();
      throw error;
    }
  }

  get isWanted(): boolean {
    return this.sinks.length > 0 || Object.values(this.targets).some(Boolean);
  }

  /** Writes what was measured, after a failed reception too. Redis comes last, as it may keep us waiting. */
  async write(outcome: ReceptionOutcome): Promise<void> {
    const { html, csv, folder } = this.targets;
    const { measurements } = outcome.line.record();
    const { name } = this.input.source;
    if (measurements.length > 0) {
      html?.write((await import("./text/pages.js")).receptionPage(name, outcome, this.history.memory));
      csv?.write(VALUES_HEADER + measurements.map((each) => valueRows(name, each)).join(""));
    }
    await this.files.close();
    if (folder !== undefined) await this.writeFiles(folder, measurements, outcome.failure !== undefined);
    await this.history.settle();
  }

  async close(): Promise<void> {
    this.history.close();
    await this.files.close();
  }

  private async writeFiles(folder: string, measurements: Measurement[], failed: boolean): Promise<void> {
    const channelId = measurements.at(0)?.channelId;
    if (channelId === undefined && failed) return;
    if (channelId === undefined)
      throw new SettopError("usage", "PNM files describe a DOCSIS 3.1 channel. For this signal, use --csv.");
    for (const measurement of measurements) {
      const span = measurement.type === "fec-summary" && measurement.intervalSeconds > 1 ? "-24h" : "";
      const name = `${measurement.type}${span}-ch${channelId}-${Math.floor(measurement.time ?? 0)}.bin`;
      const file = new OutputFile(join(folder, name), this.guard);
      file.write(buildPnmFile(measurement));
      await file.close();
    }
  }
}
