import type { NoiseWatch } from "../../probe/noise/noise-watch.js";
import type { Metric } from "./metric.js";

/** Zero if there is none, and undefined while nothing is measured. */
function strongest({ latest }: NoiseWatch, kind: string): number | undefined {
  const findings = latest?.report.findings.filter((finding) => finding.kind === kind);
  return findings && Math.max(0, ...findings.map(({ levelDb = 0 }) => levelDb));
}

export function noiseMetrics(watches: NoiseWatch[]): Metric[] {
  const metric = (
    name: string,
    help: string,
    valueOf: (watch: NoiseWatch) => number | undefined,
  ): Metric => ({
    name: `noise_${name}`,
    help,
    labels: ["band"],
    samples: () => watches.map((watch) => [{ band: watch.name }, valueOf(watch)]),
  });
  return [
    metric("measuring", "1 while the return band is measured", ({ latest }) => Number(latest !== undefined)),
    metric(
      "floor_decibels",
      "The floor in 1 Hz, in dBFS or with a calibration in dBmV",
      ({ latest }) => latest?.report.floor.densityDb,
    ),
    metric("ingress_decibels", "The strongest ingress over the floor", (watch) =>
      strongest(watch, "ingress"),
    ),
    metric("distortion_decibels", "Common path distortion over the floor", (watch) =>
      strongest(watch, "common-path-distortion"),
    ),
    metric("impulses_total", "Impulses counted", ({ totalImpulses }) => totalImpulses),
  ];
}
