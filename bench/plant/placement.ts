// How many of a simulated plant's faults are placed rightly, on seeds that are new at each run.
import { randomInt } from "node:crypto";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { range } from "../../common/maths.js";
import type { LineSummary } from "../../pnm/plant/line-summary.js";
import type { WorkOrder } from "../../pnm/plant/work-orders.js";
import type { SimulatedFault } from "../../simulator/plant/faults.js";
import { type PlantScore, scoreOf } from "../../simulator/plant/score.js";
import type { Benchmark } from "../benchmark.js";
import { inScratchFolder, runSettop } from "../command.js";

const PLANTS = 5;
const PLANT_FLAGS = ["--plant", "--modems", "1000", "--faults", "40"];

async function scoreOn(seed: number, folder: string): Promise<PlantScore> {
  const read = (name: string): unknown => JSON.parse(readFileSync(join(folder, name), "utf8"));
  await runSettop(["generate", "plant", ...PLANT_FLAGS, "--seed", String(seed)], folder);
  await runSettop(
    ["pnm", "plant/files", "--topology", "plant/topology.csv", "--report", "report.json"],
    folder,
  );
  const { faults } = read("plant/truth.json") as { faults: SimulatedFault[] };
  const { workOrders, lines } = read("report.json") as { workOrders: WorkOrder[]; lines: LineSummary[] };
  rmSync(join(folder, "plant"), { recursive: true });
  return scoreOf(faults, workOrders, lines);
}

async function measure(folder: string): Promise<string> {
  const firstSeed = randomInt(1e9);
  const scores: PlantScore[] = [];
  for (const seed of range(firstSeed, firstSeed + PLANTS - 1)) scores.push(await scoreOn(seed, folder));
  const total = (count: (score: PlantScore) => number): number =>
    scores.reduce((sum, score) => sum + count(score), 0);
  const share = (part: number, whole: number): string =>
    `${part} of ${whole} (${((100 * part) / whole).toFixed(2)} %)`;
  const faults = total((score) => score.faults);
  return [
    `faults at the right point ${share(faults - total(({ missed }) => missed.length), faults)}`,
    `healthy modems flagged ${share(
      total((score) => score.flaggedHealthyModems),
      total((score) => score.healthyModems),
    )}`,
    `other work orders ${total(({ strayOrders }) => strayOrders.length)}`,
    `${PLANTS} seeds from ${firstSeed}`,
  ].join("; ");
}

export const PLACEMENT_BENCHMARK: Benchmark = {
  name: "plant-placement",
  run: () => inScratchFolder(measure),
};
