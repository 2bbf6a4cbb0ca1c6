import type { Command } from "commander";
import { z } from "zod";
import { parseOptions } from "../../../common/options/parse-options.js";
import { errorCurve, type SimulationControl } from "../../../simulator/curve/curve.js";
import { curveSchema } from "../../../simulator/curve/settings.js";
import { compareLinks, comparisonSchema } from "../../../simulator/studies/comparison.js";
import { STUDIES } from "../../../simulator/studies/registry.js";
import { FileGuard } from "../../../receiver/sinks/output-file.js";
import { addExamples, addFlags, addStandardFlags } from "../flags.js";
import { OutputSet } from "../output-set.js";
import { interruptible, redraw } from "../terminal.js";
import { comparisonPage, comparisonTable } from "../text/comparison.js";
import { curvePage, curveTable } from "../text/curve.js";
import { refuse } from "../../../common/options/mode-text.js";

const BAR_WIDTH = 30;

const outputOptions = z.object({
  json: z.boolean().default(false).describe("print JSON in place of the table"),
  html: z.string().min(1).optional().describe("also write the plots to this file"),
});

function progressBar(): (share: number, snrDb: number) => void {
  let furthest = 0;
  return (share, snrDb) => {
    // The bar never moves back, although a threshold search may add points.
    furthest = Math.max(furthest, share);
    const bar = "#".repeat(Math.round(BAR_WIDTH * furthest)).padEnd(BAR_WIDTH, "-");
    redraw(process.stderr, `[${bar}] ${Math.floor(100 * furthest)}%  at ${snrDb} dB`);
  };
}

/** A result, and how it reads as a table and as a page. */
interface Outcome {
  result: object;
  table: () => string[];
  page: () => string;
}

async function measure(flags: Record<string, unknown>, control: SimulationControl): Promise<Outcome> {
  if (flags.study === undefined) {
    const curve = await errorCurve(flags, control);
    return { result: curve, table: () => curveTable(curve), page: () => curvePage(curve) };
  }
  if (flags.standard !== undefined) refuse("Give --standard or --study, not both.");
  const comparison = await compareLinks(flags, control);
  return {
    result: comparison,
    table: () => comparisonTable(comparison),
    page: () => comparisonPage(comparison),
  };
}

async function simulate(flags: Record<string, unknown>): Promise<void> {
  const { json, html } = parseOptions(outputOptions, flags);
  const outputs = new OutputSet(new FileGuard([]));
  try {
    const text = outputs.open(html === "-" ? undefined : "-");
    const page = outputs.open(html);
    redraw(process.stderr, "Starting");
    const outcome = await interruptible((stop) => measure(flags, { stop, progress: progressBar() })).finally(
      () => redraw(process.stderr, ""),
    );
    text?.write(`${json ? JSON.stringify(outcome.result, undefined, 2) : outcome.table().join("\n")}\n`);
    page?.write(outcome.page());
  } finally {
    await outputs.close();
  }
}

export function addSimulate(program: Command): void {
  const command = program
    .command("simulate")
    .description("measure the receiver's error ratio against SNR, through a simulated channel")
    .action(simulate);
  addFlags(command, "Outputs:", outputOptions);
  addFlags(command, "Options:", curveSchema);
  addStandardFlags(command, "settings");
  addFlags(command, "Studies:", comparisonSchema);
  for (const { id, settings } of STUDIES) addFlags(command, `${id}:`, settings);
  addExamples(command, [
    "settop simulate --standard dvb-s2 --modcod 16apsk-26/45 --phase-noise 10 --html curve.html",
    "settop simulate --standard dvb-t --modulation 16-qam --channel typical-urban --doppler 40 --snr 14:24:2",
    "settop simulate --standard dvb-c --impulses 100:10:0 --snr 28,30,32 --packets 100k --json",
    ...STUDIES.map(({ id, summary }) => `settop simulate --study ${id}   # ${summary}`),
  ]);
}
