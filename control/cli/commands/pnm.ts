import type { Command } from "commander";
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { counted } from "../../../common/units.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import { assessmentOptions } from "../../../pnm/diagnosis/assessment.js";
import { healthThresholds } from "../../../pnm/diagnosis/health-thresholds.js";
import { profileOptions } from "../../../pnm/diagnosis/profile-optimiser.js";
import { timeOption } from "../../../pnm/plant/collection-time.js";
import { surveyOf } from "../../../pnm/plant/survey.js";
import type { Topology } from "../../../pnm/plant/topology.js";
import { parseTopology } from "../../../pnm/plant/topology-csv.js";
import { FileGuard, type OutputFile } from "../../../receiver/sinks/output-file.js";
import { findFiles, readSmallFile } from "../../../receiver/sources/pnm-files.js";
import { pageOf } from "../../dashboard/page.js";
import { faultList } from "../../dashboard/survey-sections.js";
import { workOrderCsv, workOrderPage } from "../../dashboard/work-order-documents.js";
import { History, historyOptions } from "../../store/history.js";
import { addExamples, addFlags } from "../flags.js";
import { pictureOptions } from "../line-outputs.js";
import { OutputSet } from "../output-set.js";
import { PlantReader } from "../plant-reader.js";
import { PlantReport } from "../plant-report.js";
import { say } from "../terminal.js";
import { SUMMARY_HEADER, summaryRow } from "../text/csv.js";

const path = z.string().min(1, { error: "must name a file" }).optional();

const outputOptions = pictureOptions.extend({
  summaryCsv: path.describe("write a row for each file to this table"),
  report: path.describe(
    "write each line's health, findings and history, the shared faults and the work orders as JSON",
  ),
  workOrders: path.describe("write the work orders to this table, or to a page if its name ends in .html"),
  json: z.boolean().default(false).describe("print an entry for each file as JSON, instead of the summary"),
});

const plantOptions = z.object({
  topology: path.describe(
    "a CSV with a column of MAC addresses, and then one for each level from the node down",
  ),
  fileTimes: z
    .boolean()
    .default(false)
    .describe("take each file's date as its time of collection, whatever the modem's clock says"),
  repairedAt: timeOption
    .optional()
    .describe("compare each line before and after this time (default: when it last improved)"),
  profiles: z.boolean().default(false).describe("propose modulation profiles for each service group"),
  ...profileOptions.shape,
});

const allOptions = outputOptions.extend({
  ...plantOptions.shape,
  ...assessmentOptions.shape,
  ...healthThresholds.shape,
});

type Options = z.output<typeof allOptions>;
type Outputs = Partial<Record<"screen" | "html" | "summaryCsv" | "report" | "workOrders", OutputFile>>;

function readTopology(file: string | undefined): Topology {
  if (file === undefined) return new Map();
  const { topology, warnings } = parseTopology(readSmallFile(file, "a topology"), file);
  say(...warnings);
  return topology;
}

async function writeParts(file: OutputFile | undefined, parts: Iterable<string>): Promise<void> {
  for (const part of file ? parts : []) {
    file?.write(part);
    await file?.ready();
  }
}

async function writeOutputs(
  reader: PlantReader,
  topology: Topology,
  options: Options,
  outputs: Outputs,
): Promise<void> {
  const { entries, failures } = reader;
  if (options.json) outputs.screen?.write(`${JSON.stringify(entries, null, 2)}\n`);
  if (reader.files === 0) return;
  for (const [modem, { node }] of reader.nodes)
    if (!topology.has(modem)) topology.set(modem, { path: [node] });
  const survey = surveyOf(entries, topology, options);
  const report = new PlantReport(survey, topology, { load: reader.load, options }, options.repairedAt);
  if (options.profiles) report.proposeProfiles(options);
  if (!options.json) outputs.screen?.write(report.text());
  const title = `settop: ${counted(reader.files, "PNM file")}`;
  outputs.html?.write(
    pageOf(title, [...report.sections(true), ...faultList("Files that could not be read", failures)]),
  );
  outputs.summaryCsv?.write(SUMMARY_HEADER + entries.map(summaryRow).join(""));
  const isPage = /\.html?$/i.test(options.workOrders ?? "");
  await writeParts(
    outputs.workOrders,
    isPage ? workOrderPage(survey.orders, report.about) : workOrderCsv(survey.orders),
  );
  await writeParts(outputs.report, report.json(failures));
}

async function finish(reader: PlantReader, history: History): Promise<void> {
  const { files, failures } = reader;
  await reader.settle();
  if (reader.storeFailure) throw reader.storeFailure as Error;
  if (history.mirror) say(`Stored ${counted(history.mirror.stored, "new file")} in Redis.`);
  if (failures.length > 0)
    throw new SettopError("io", `${counted(failures.length, "file")} could not be read, and ${files} could.`);
}

async function pnm(paths: string[], flags: Record<string, unknown>): Promise<void> {
  const options = parseOptions(allOptions, flags);
  const stored = parseOptions(historyOptions, flags);
  const topology = readTopology(options.topology);
  const found = findFiles(paths);
  const tables = findFiles(options.topology === undefined ? [] : [options.topology]).files;
  const inputs = found.files.filter(
    ({ stats }) => !tables.some((table) => table.stats.ino === stats.ino && table.stats.dev === stats.dev),
  );
  const outputs = new OutputSet(new FileGuard([...inputs, ...tables].map(({ stats }) => stats)));
  const history = await History.open(stored, say);
  let reader;
  try {
    const targets = [options.html, options.csv, options.summaryCsv, options.report, options.workOrders];
    const [html, csv, summaryCsv, report, workOrders] = targets.map((target) => outputs.open(target));
    const screen = options.json || !targets.includes("-") ? outputs.open("-") : undefined;
    reader = new PlantReader(options, history, csv);
    for (const failure of found.failures) reader.fail(failure);
    for (const { path: file, stats } of inputs) await reader.read(file, stats);
    if (reader.files + reader.failures.length === 0)
      throw new SettopError("io", "There are no files in the folders named.");
    await writeOutputs(reader, topology, options, { screen, html, summaryCsv, report, workOrders });
    await finish(reader, history);
  } finally {
    reader?.close();
    history.close();
    await outputs.close();
  }
}

export function addPnm(program: Command): void {
  const command = program
    .command("pnm")
    .description("judge the PNM files of DOCSIS modems and of a CMTS, and find where a plant's faults are")
    .argument(
      "<files...>",
      "PNM files, SNMP spectra, saved walks, captures of a downstream, or folders and archives of them",
    )
    .action(pnm);
  addFlags(command, "Outputs:", outputOptions);
  addFlags(command, "The plant:", plantOptions);
  addFlags(command, "Diagnosis:", assessmentOptions);
  addFlags(command, "Health:", healthThresholds);
  addFlags(command, "History:", historyOptions.omit({ keepSeconds: true }));
  addExamples(command, [
    "settop pnm rxmer.bin channel-estimate.bin --html line.html",
    "settop pnm uploads --topology plant.csv --work-orders orders.html --report plant.json",
    "settop pnm march.zip --topology plant.csv --profiles --margin-db 3",
    "settop pnm uploads --redis redis://localhost --probe hub-7",
  ]);
}
