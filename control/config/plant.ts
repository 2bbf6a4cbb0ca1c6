// The `plant` section of a probe's config. docs/plant.md describes the same for those who write one.
import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import { z } from "zod";
import { SettopError } from "../../common/failure.js";
import { integer, quantity } from "../../common/options/option-types.js";
import { assessmentOptions } from "../../pnm/diagnosis/assessment.js";
import { healthThresholds } from "../../pnm/diagnosis/health-thresholds.js";
import { parseTopology } from "../../pnm/plant/topology-csv.js";
import { readSmallFile } from "../../receiver/sources/pnm-files.js";
import { probeName } from "../store/history.js";
import type { Problem } from "./issues.js";
import { text } from "./text.js";

const MAX_USUAL_THREADS = 4;

export const plantSchema = z.strictObject({
  name: text(probeName).optional(),
  topology: z.string({ error: "must be text" }).min(1, { error: "must not be empty" }).optional(),
  velocityFactor: assessmentOptions.shape.velocityFactor,
  health: z.strictObject(healthThresholds.shape).prefault({}),
  keepDays: quantity(0.00001, 3660).default(365),
  batchBytes: quantity(1e3, 1e11).default(2e9),
  threads: integer(1, 64).default(() => Math.min(MAX_USUAL_THREADS, availableParallelism())),
});

/** Resolves the topology's path against `folder`, and tries to read it. */
export function topologyProblems(plant: z.output<typeof plantSchema>, folder: string): Problem[] {
  if (plant.topology === undefined) return [];
  plant.topology = resolve(folder, plant.topology);
  try {
    parseTopology(readSmallFile(plant.topology, "a topology"), plant.topology);
    return [];
  } catch (error) {
    if (!(error instanceof SettopError)) throw error;
    return [{ path: ["plant", "topology"], text: `cannot be used. ${error.message}` }];
  }
}
