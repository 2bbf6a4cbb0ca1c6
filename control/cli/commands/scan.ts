import { basename } from "node:path";
import type { Command } from "commander";
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { counted, rounded } from "../../../common/units.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import { frequencyOf, type Scan, Scanner, scanSchema } from "../../../receiver/scan/scan.js";
import { FileGuard } from "../../../receiver/sinks/output-file.js";
import { pageOf } from "../../dashboard/page.js";
import type { Chart } from "../../dashboard/plot.js";
import { addExamples, addFlags } from "../flags.js";
import { OutputSet } from "../output-set.js";
import { interruptible, say } from "../terminal.js";
import { carrierCells, carrierName, carrierNotes, carrierTable, channelFile } from "../text/scan.js";
import { refuse } from "../../../common/options/mode-text.js";

const outputOptions = z.object({
  json: z.boolean().optional().describe("print JSON in place of the table"),
  dvbv5: z.string().min(1).optional().describe("write a channel file for dvbv5-zap and VLC"),
  html: z.string().min(1).optional().describe("write a page with the labelled spectrum"),
});

function scanPage(name: string, { carriers, spectrum }: Scan): string {
  const chart: Chart = {
    kind: "chart",
    title: "Spectrum",
    xLabel: "MHz",
    yLabel: "dBFS",
    x: spectrum.map(({ hz }) => rounded(hz / 1e6, 6)),
    traces: [{ label: "Power", values: spectrum.map(({ db }) => rounded(db, 1)) }],
    marks: carriers.map((each) => ({ x: frequencyOf(each) / 1e6, label: carrierName(each) })),
  };
  const facts = [
    ...carriers.map((each) => carrierCells(each).filter(Boolean).join(", ")),
    ...carrierNotes(carriers),
  ];
  return pageOf(`settop: ${basename(name)}`, [
    { heading: counted(carriers.length, "carrier"), facts, plots: [chart] },
  ]);
}

async function scan(path: string, flags: Record<string, unknown>, signal: AbortSignal): Promise<void> {
  const { json, dvbv5, html } = parseOptions(outputOptions, flags);
  const scanner = new Scanner(path, flags);
  const input = await scanner.open();
  if (dvbv5 !== undefined && input.samples?.frequency === undefined)
    refuse("A channel file needs the recording's centre. Give it with --frequency.");
  const outputs = new OutputSet(new FileGuard(input.files));
  try {
    const channels = outputs.open(dvbv5);
    const page = outputs.open(html);
    const screen = json || (dvbv5 !== "-" && html !== "-") ? outputs.open("-") : undefined;
    const result = await scanner.run(input, signal, (carrier) => {
      if (input.source.live) say(`Found ${carrierCells(carrier)[0]}: ${carrierName(carrier)}`);
    });
    const { carriers } = result;
    if (carriers.length === 0)
      throw new SettopError(
        "no-signal",
        "No carrier stands above the noise. Check the antenna and the gain.",
      );
    channels?.write(channelFile(carriers));
    page?.write(scanPage(path, result));
    screen?.write(json ? `${JSON.stringify({ carriers }, null, 2)}\n` : carrierTable(carriers));
  } finally {
    await outputs.close();
  }
}

export function addScan(program: Command): void {
  const command = program
    .command("scan")
    .description("list every carrier in a wide recording, or across a band with a radio")
    .argument("<input>", "a recording, or a radio as for receive")
    .action((path: string, flags: Record<string, unknown>) =>
      interruptible((signal) => scan(path, flags, signal)),
    );
  addFlags(command, "Outputs:", outputOptions);
  addFlags(command, "Options:", scanSchema);
  addExamples(command, [
    "settop scan band.sigmf-meta --html band.html",
    "settop scan hackrf: --plan europe --gain 40 --dvbv5 channels.conf",
    "settop scan rtl_tcp://localhost:1234 --range 10491M:10499M --lnb 9750M --json",
  ]);
}
