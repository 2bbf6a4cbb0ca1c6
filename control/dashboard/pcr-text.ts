// The PCR figures of an analysis in words, for the terminal and the page alike.
import type { OutsideClock } from "../../demux/delivery.js";
import type { Analysis, Service } from "../../demux/monitor/analysis.js";
import { MAX_ACCURACY_NS } from "../../demux/monitor/pcr/accuracy.js";
import { MAX_DRIFT_HZ_PER_SECOND, MAX_OFFSET_HZ } from "../../demux/monitor/pcr/frequency.js";
import { NO_FIGURE, serviceText, type Table } from "./fault-text.js";

const CLOCK_NAMES: Record<OutsideClock, string> = {
  arrival: "this machine's clock",
  capture: "the capture's time stamps",
  stamps: "the packets' arrival stamps",
  samples: "the radio's sample clock",
};
const OVER = " (over)";

function timeText(ns?: number): string {
  if (ns === undefined) return NO_FIGURE;
  if (ns < 1e4) return `${ns} ns`;
  return ns < 1e6 ? `${(ns / 1e3).toFixed(1)} µs` : `${(ns / 1e6).toFixed(2)} ms`;
}

function estimateText(value: number | undefined, uncertainty = 0, limit: number, unit: string): string {
  if (value === undefined) return NO_FIGURE;
  return `${value > 0 ? "+" : ""}${value} ± ${uncertainty} ${unit}${Math.abs(value) - uncertainty > limit ? OVER : ""}`;
}

function figuresOf(service: Service): string[] {
  const { pcrAccuracyNs, pcrOffsetHz, pcrDriftHzPerSecond } = service;
  return [
    timeText(pcrAccuracyNs) + ((pcrAccuracyNs ?? 0) > MAX_ACCURACY_NS ? OVER : ""),
    timeText(service.pcrJitterNs),
    estimateText(pcrOffsetHz, service.pcrOffsetUncertaintyHz, MAX_OFFSET_HZ, "Hz"),
    estimateText(
      pcrDriftHzPerSecond,
      service.pcrDriftUncertaintyHzPerSecond,
      MAX_DRIFT_HZ_PER_SECOND,
      "Hz/s",
    ),
  ];
}

export function pcrHeading({ timing }: Analysis): string {
  return timing ? `PCR, against ${CLOCK_NAMES[timing.clock]}` : "PCR";
}

/** A row for each service that has a figure, and one of the limits. */
export function pcrTable({ services }: Analysis): Table {
  const rows = services
    .map((service) => [serviceText(service), String(service.pcrPid), ...figuresOf(service)])
    .filter((row) => row.slice(2).some((cell) => cell !== NO_FIGURE));
  const limits = [
    "Limit",
    "",
    `${MAX_ACCURACY_NS} ns`,
    "",
    `${MAX_OFFSET_HZ} Hz`,
    `${MAX_DRIFT_HZ_PER_SECOND} Hz/s`,
  ];
  return {
    headings: ["Service", "PID", "Accuracy", "Overall jitter", "Frequency offset", "Drift rate"],
    rows: rows.length > 0 ? [...rows, limits] : [],
  };
}
