import { counted, withPrefix } from "../../demux/units.js";
import { standardById } from "../../frontends/registry.js";
import type { Report } from "../../receiver/report.js";

function signalLines(report: Report): string[] {
  const { standard, mode, merDb, requiredSnrDb, frequencyOffsetHz = 0, parameters, lockLosses = 0 } = report;
  if (standard === undefined || merDb === undefined) return [];
  const { blocks = 0, failedBlocks = 0 } = report.counters as Partial<Record<string, number>>;
  const rate =
    typeof parameters?.symbolRate === "number" ? `, ${withPrefix(parameters.symbolRate, "Bd")}` : "";
  const inverted = parameters?.inverted ? ", inverted" : "";
  const needed = requiredSnrDb === undefined ? "" : ` (needs ${requiredSnrDb.toFixed(1)})`;
  const outages = lockLosses > 0 ? `, ${counted(lockLosses, "outage")}` : "";
  return [
    `${standardById(standard).name} ${mode ?? ""}${rate}, ${withPrefix(frequencyOffsetHz, "Hz")} from the centre${inverted}`,
    `MER ${merDb.toFixed(1)} dB${needed}; ${counted(blocks, "FEC block")}, ${failedBlocks} uncorrectable${outages}`,
  ];
}

function streamLines({ streams }: Report): string[] {
  if (streams.length < 2) return [];
  const names = streams.map(
    ({ id, format, selected }) => `${id ?? "-"} (${format}${selected ? ", received" : ""})`,
  );
  return [`Streams: ${names.join(", ")}; choose with --stream`];
}

function outputLine({ packets, seconds }: Report, wallSeconds: number): string {
  const speed =
    seconds === undefined
      ? ""
      : ` from ${seconds.toFixed(2)} s of signal, at ${(seconds / wallSeconds).toFixed(1)}x real time`;
  return `${counted(packets, "transport packet")}${speed}`;
}

/** A few lines on a reception that has ended. */
export function summarise(report: Report, wallSeconds: number): string[] {
  return [...signalLines(report), ...streamLines(report), outputLine(report, wallSeconds)];
}
