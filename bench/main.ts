// npm run bench [-- NAME…]: runs the benchmarks whose names start so, or all of them.
import { cpus } from "node:os";
import { ANALYSIS_BENCHMARK } from "./analysis.js";
import { BAND_BENCHMARKS } from "./band.js";
import type { Benchmark } from "./benchmark.js";
import { COLLECT_BENCHMARK } from "./collect.js";
import { CONTENT_BENCHMARKS } from "./content.js";
import { DETECTION_BENCHMARKS } from "./detection.js";
import { KERNEL_BENCHMARKS } from "./kernels.js";
import { MONITOR_BENCHMARKS } from "./monitor.js";
import { NOISE_BENCHMARK } from "./noise.js";
import { INTAKE_BENCHMARKS } from "./plant/intake.js";
import { PLACEMENT_BENCHMARK } from "./plant/placement.js";
import { PEER_BENCHMARKS } from "./peers/comparison.js";
import { PNM_BENCHMARK } from "./pnm.js";
import { DIAGNOSIS_BENCHMARK } from "./diagnosis.js";
import { CLIENTS_BENCHMARK } from "./probe/clients.js";
import { FAULTS_BENCHMARK } from "./probe/faults/faults.js";
import { FEEDS_BENCHMARK } from "./probe/feeds.js";
import { FLEET_BENCHMARK } from "./probe/fleet.js";
import { SOAK_BENCHMARK } from "./probe/soak.js";
import { RECEIVER_BENCHMARKS } from "./receivers.js";
import { RECORDER_BENCHMARK } from "./recorder.js";
import { SENSITIVITY_BENCHMARKS } from "./sensitivity.js";
import { SERIAL_SHARE_BENCHMARKS } from "./serial-share.js";
import { STUDY_BENCHMARKS } from "./studies.js";
import { TURBO_BENCHMARKS } from "./turbo.js";

const wanted = process.argv.slice(2);
const all: Benchmark[] = [
  ...KERNEL_BENCHMARKS,
  ...RECEIVER_BENCHMARKS,
  ...SERIAL_SHARE_BENCHMARKS,
  ...PEER_BENCHMARKS,
  ...DETECTION_BENCHMARKS,
  ...BAND_BENCHMARKS,
  ANALYSIS_BENCHMARK,
  ...MONITOR_BENCHMARKS,
  ...CONTENT_BENCHMARKS,
  PNM_BENCHMARK,
  DIAGNOSIS_BENCHMARK,
  NOISE_BENCHMARK,
  COLLECT_BENCHMARK,
  PLACEMENT_BENCHMARK,
  ...INTAKE_BENCHMARKS,
  ...SENSITIVITY_BENCHMARKS,
  ...TURBO_BENCHMARKS,
  ...STUDY_BENCHMARKS,
  RECORDER_BENCHMARK,
  FLEET_BENCHMARK,
  CLIENTS_BENCHMARK,
  FEEDS_BENCHMARK,
  SOAK_BENCHMARK,
  FAULTS_BENCHMARK,
];

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
for (const { name, run } of all) {
  if (wanted.length > 0 && !wanted.some((prefix) => name.startsWith(prefix))) continue;
  console.log(`${name.padEnd(32)} ${await run()}`);
}
