import { basename } from "node:path";
import type { Command } from "commander";
import { z } from "zod";
import { BYTE_ORDER_MARK, csvLine } from "../../../common/csv.js";
import { SettopError } from "../../../common/failure.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import { counted, rounded } from "../../../common/units.js";
import { NoiseAnalyser } from "../../../pnm/noise/analyser.js";
import { listedImpulse } from "../../../pnm/noise/impulse-log.js";
import { NoiseLog } from "../../../pnm/noise/log.js";
import { noiseOptions } from "../../../pnm/noise/options.js";
import type { NoiseReport } from "../../../pnm/noise/report.js";
import { Waterfall } from "../../../pnm/noise/waterfall.js";
import {
  feedAnalyser,
  noiseInputSchema,
  openNoiseInput,
  type SampleInput,
} from "../../../receiver/noise-input.js";
import { InputCheck } from "../../../receiver/input-check.js";
import { FileGuard, type OutputFile } from "../../../receiver/sinks/output-file.js";
import { noisePage } from "../../dashboard/noise-page.js";
import { noiseFacts, noiseHeading } from "../../dashboard/noise-plots.js";
import { addExamples, addFlags } from "../flags.js";
import { OutputSet } from "../output-set.js";
import { columned, interruptible, redraw, say } from "../terminal.js";

/** The report lists this many impulses. The table has all. */
const MAX_IMPULSES = 100_000;
const MAX_PRINTED_IMPULSES = 20;

const path = z.string().min(1, { error: "must name a file" }).optional();
const outputOptions = z.object({
  json: z.boolean().optional().describe("print JSON in place of the summary"),
  html: path.describe("write a page with the spectrum, the waterfall and the impulses"),
  csv: path.describe("write a row for every impulse to this table"),
});
const allOptions = outputOptions.extend({ ...noiseOptions.shape, ...noiseInputSchema.shape });

type Options = z.output<typeof allOptions>;

interface Outcome {
  log: NoiseLog;
  waterfall: Waterfall;
  droppedSeconds: number;
  check: InputCheck;
  /** The input failed, after what was measured. */
  failure?: SettopError;
}

function impulseTable({ impulses, unit, impulseNoise }: NoiseReport): string[] {
  const strongest = impulses.toSorted((a, b) => b.levelDb - a.levelDb).slice(0, MAX_PRINTED_IMPULSES);
  const rows = strongest
    .sort((a, b) => a.seconds - b.seconds)
    .map(({ seconds, durationUs, powerDb, levelDb }) => [
      seconds.toFixed(6),
      ...[durationUs, powerDb, levelDb].map((each) => each.toFixed(1)),
    ]);
  const rest = (impulseNoise?.count ?? 0) - rows.length;
  if (rows.length === 0) return [];
  const table = columned([["At, s", "Length, µs", `Power, ${unit}`, "Over the floor, dB"], ...rows], "right");
  return ["", ...table, ...(rest > 0 ? [`and ${counted(rest, "other impulse")}, which --csv lists`] : [])];
}

function summaryOf(report: NoiseReport): string {
  const faults = report.findings.map(({ text }) => `! ${text}`);
  const verdict = faults.length > 0 ? faults : ["No fault was found in what was measured."];
  return `${[noiseHeading(report), ...verdict, ...noiseFacts(report), ...impulseTable(report)].join("\n")}\n`;
}

async function measure(
  input: SampleInput,
  options: Options,
  signal: AbortSignal,
  table?: OutputFile,
): Promise<Outcome> {
  const { calibration, duration } = options;
  const analyser = new NoiseAnalyser(input.samples, options, (stretch) => {
    const unit = calibration === undefined ? "dbfs" : "dbmv";
    if (outcome.log.seconds === 0)
      table?.write(BYTE_ORDER_MARK + csvLine(["seconds", "duration_us", `power_${unit}`, "level_db"]));
    for (const impulse of table ? stretch.impulses : [])
      table?.write(csvLine(Object.values(listedImpulse(impulse, calibration))));
    outcome.log.add(stretch);
    outcome.waterfall.add(stretch);
    redraw(
      process.stderr,
      `${outcome.log.seconds.toFixed(1)} s measured. Ctrl-C ends it and gives the report.`,
    );
  });
  const outcome: Outcome = {
    log: new NoiseLog(analyser, MAX_IMPULSES),
    waterfall: new Waterfall(),
    droppedSeconds: 0,
    check: new InputCheck(input.samples.format),
  };
  const onGap = (seconds: number): void => void (outcome.droppedSeconds += seconds);
  try {
    await feedAnalyser(input.source, analyser, {
      signal,
      duration,
      onGap,
      onBytes: (bytes) => outcome.check.addBytes(bytes),
      ready: table && (() => table.ready()),
    });
  } catch (error) {
    if (!(error instanceof SettopError) || outcome.log.seconds === 0) throw error;
    outcome.failure = error;
  } finally {
    analyser.close();
    redraw(process.stderr, "");
  }
  if (outcome.log.seconds > 0) return outcome;
  throw new SettopError(
    "io",
    `${input.source.name} is too short: it needs ${rounded(1e3 * analyser.minSeconds, 2)} ms of samples.`,
  );
}

async function noise(name: string, flags: Record<string, unknown>, signal: AbortSignal): Promise<void> {
  const options = parseOptions(allOptions, flags);
  const input = await openNoiseInput(name, options);
  const outputs = new OutputSet(new FileGuard(input.files));
  try {
    const [page, table] = [options.html, options.csv].map((target) => outputs.open(target));
    const screen = options.json || ![options.html, options.csv].includes("-") ? outputs.open("-") : undefined;
    if (input.source.live && options.duration === undefined) say("Measuring until Ctrl-C.");
    const { log, waterfall, droppedSeconds, check, failure } = await measure(input, options, signal, table);
    if (log.isSilent)
      throw new SettopError(
        "no-signal",
        `Every sample of ${input.source.name} is the same, so it has no noise to measure.`,
      );
    const report = log.report(droppedSeconds);
    if (check.fault !== undefined) report.notes.push(check.fault);
    if (failure) report.notes.push(`The measurement is incomplete. ${failure.message}`);
    page?.write(noisePage(basename(name), report, log, waterfall));
    screen?.write(options.json ? `${JSON.stringify(report, null, 2)}\n` : summaryOf(report));
    if (failure) throw failure;
  } finally {
    await outputs.close();
  }
}

export function addNoise(program: Command): void {
  const command = program
    .command("noise")
    .description("find impulses, ingress and common path distortion in a cable's return band")
    .argument("<input>", "a recording, or a radio as for receive")
    .action((name: string, flags: Record<string, unknown>) =>
      interruptible((signal) => noise(name, flags, signal)),
    );
  addFlags(command, "Outputs:", outputOptions);
  addFlags(command, "Measurement:", noiseOptions);
  addFlags(command, "Input:", noiseInputSchema);
  addExamples(command, [
    "settop noise return.sigmf-meta --html return.html",
    "settop noise hackrf: --frequency 15M --sample-rate 20M --gain 30 --duration 60 --csv impulses.csv",
    "settop noise return.cs16 --sample-rate 102.4M --frequency 51.2M --channels 16.4M:42M --band 8M:13M --json",
  ]);
}
