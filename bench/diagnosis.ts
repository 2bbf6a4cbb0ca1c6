import { Random } from "../common/random.js";
import { assessmentOptions } from "../pnm/diagnosis/assessment.js";
import { buildPnmFile, parsePnmFile } from "../pnm/files/pnm-file.js";
import type { Measurement } from "../pnm/measurements/measurement.js";
import { addPath } from "../pnm/measurements/response.js";
import { fileEntry } from "../pnm/plant/file-entry.js";
import type { Benchmark } from "./benchmark.js";

const FILES = 500;
const STEP_HZ = 25e3;
const GRID = { firstHz: 700e6, stepHz: STEP_HZ, firstIndex: 296 };

/** A file of each type that is judged, at the largest usual size. The responses have one echo. */
function measurements(): Measurement[] {
  const random = new Random(1);
  const scatter = (count: number, mean: number, deviation: number): Float32Array =>
    new Float32Array(count).map(() => mean + deviation * random.gaussian());
  const response = (subcarriers: number): Float32Array => {
    const values = scatter(2 * subcarriers, 0, 0.002);
    addPath(values, { re: 1, im: 0 }, 0);
    addPath(values, { re: 0.05, im: 0 }, 1e-6 * STEP_HZ);
    return values;
  };
  const segments = Array.from({ length: 120 }, (_, i) => ({
    firstHz: 108e6 + i * 7.5e6,
    stepHz: 7.5e6 / 256,
    levelsDb: scatter(256, i % 40 < 30 ? -30 : -70, 2),
  }));
  return [
    { type: "rxmer", ...GRID, merDb: scatter(7600, 42, 0.8) },
    { type: "channel-estimate", ...GRID, values: response(7600) },
    { type: "pre-equalizer", ...GRID, values: response(1776) },
    { type: "spectrum", unit: "dBmV", segments },
  ];
}

function cpuMsToJudge(bytes: Uint8Array): number {
  const options = assessmentOptions.parse({});
  const judgeAll = (): void => {
    for (let i = 0; i < FILES; i++) fileEntry("file", parsePnmFile(bytes, "file"), options);
  };
  judgeAll();
  const before = process.cpuUsage();
  judgeAll();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e3 / FILES;
}

export const DIAGNOSIS_BENCHMARK: Benchmark = {
  name: "diagnosis",
  run: () => {
    const figures = measurements().map(
      (each) => `${each.type} ${cpuMsToJudge(buildPnmFile(each)).toFixed(1)}`,
    );
    return Promise.resolve(`ms of CPU to read and judge a file: ${figures.join(", ")}`);
  },
};
