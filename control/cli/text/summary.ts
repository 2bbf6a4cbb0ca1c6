import { datagramName, linkLines, linkWarnings, listedServices } from "../../../demux/link-registry.js";
import { monitorText } from "../../../demux/monitor/registry.js";
import { streamChoiceLines } from "../../../demux/stream-choice.js";
import { counted, withPrefix } from "../../../common/units.js";
import { standardById } from "../../../frontends/registry.js";
import { overloadText } from "../../../receiver/overload.js";
import type { Report } from "../../../receiver/report.js";
import { feedLines } from "../../../receiver/sources/feeds/status.js";
import { maskText } from "../../../receiver/spectrum/mask.js";
import { assessmentFacts } from "../../dashboard/line-text.js";
import { contentLines } from "./content.js";
import { modemLines } from "./modems.js";

const MAX_NAMED_SERVICES = 8;

export function signalLines(report: Report): string[] {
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
    ...(report.notes ?? []),
    `MER ${merDb.toFixed(1)} dB${needed}; ${counted(blocks, "FEC block")}, ${failedBlocks} uncorrectable${outages}`,
    ...(report.overload ? [overloadText(report.overload)] : []),
  ];
}

function serviceLines(report: Report): string[] {
  const listed = (listedServices(report) ?? []).map(
    ({ id, name, channel, scrambled }) =>
      `${[channel, name ?? id].join(" ").trim()}${scrambled ? " (encrypted)" : ""}`,
  );
  const found = report.analysis?.services.map(
    ({ id, name, scrambled }) => `${name ?? id}${scrambled ? " (scrambled)" : ""}`,
  );
  const names = listed.length > 0 ? listed : (found ?? []);
  if (names.length === 0) return [];
  const others = names.length > MAX_NAMED_SERVICES ? ` and ${names.length - MAX_NAMED_SERVICES} more` : "";
  return [`Services: ${names.slice(0, MAX_NAMED_SERVICES).join(", ")}${others}`];
}

function stationLines({ analysis }: Report): string[] {
  const station = analysis?.description?.station;
  return station ? [`Station: ${station}`] : [];
}

function layerLines({ layerMerDb }: Report): string[] {
  const layers = Object.entries(layerMerDb ?? {}).map(([name, merDb]) => `${name} ${merDb.toFixed(1)} dB`);
  return layers.length > 1 ? [`MER by layer: ${layers.join(", ")}`] : [];
}

function errorLines({ channelBitErrorRatio: channel, innerBitErrorRatio: inner }: Report): string[] {
  if (channel === undefined) return [];
  const after = inner === undefined ? "" : `, ${inner.toExponential(1)} after the Viterbi decoder`;
  return [`Bit errors: ${channel.toExponential(1)} on the channel${after}`];
}

/** The line's own finding of clipping says more, where there is one. */
function impairmentLines({ impairments = [], pnm }: Report): string[] {
  const isListed = (kind: string): boolean => pnm?.findings.some((finding) => finding.kind === kind) ?? false;
  return impairments
    .filter(({ kind }) => kind !== "clipping" || !isListed(kind))
    .map(({ text }) => `! ${text}.`);
}

function warningLines({ analysis, counters }: Report): string[] {
  const dropped = counters.scrambledPacketsDropped;
  return [
    ...monitorText("warnings", analysis).flat(),
    ...(dropped > 0 ? [`Left out of the service, as they are scrambled: ${counted(dropped, "packet")}`] : []),
    ...linkWarnings(counters),
  ];
}

function outputLine(report: Report, wallSeconds?: number): string {
  const { packets, datagrams, seconds, bursts, channels } = report;
  const speed =
    seconds === undefined || wallSeconds === undefined
      ? ""
      : ` from ${seconds.toFixed(2)} s of signal, at ${(seconds / wallSeconds).toFixed(1)}x real time`;
  const outputs = [
    ...(bursts ? [counted(bursts, "burst")] : []),
    ...(channels ? [counted(Object.keys(channels).length, "channel")] : []),
    ...(packets > 0 ? [counted(packets, "transport packet")] : []),
    ...(datagrams > 0 ? [counted(datagrams, datagramName(report))] : []),
  ];
  return `${outputs.join(" and ") || counted(0, "transport packet")}${speed}`;
}

/** A few lines on a reception that has ended. */
export function summarise(report: Report, wallSeconds?: number): string[] {
  return [
    ...signalLines(report),
    ...layerLines(report),
    ...errorLines(report),
    ...(report.pnm ? assessmentFacts({ ...report.pnm, fec: undefined }) : []),
    ...(report.pnm?.findings.map(({ text }) => `! ${text}`) ?? []),
    ...modemLines(report.modems),
    ...impairmentLines(report),
    ...(report.spectrumMask?.verdict === "exceeded" ? [maskText(report.spectrumMask)] : []),
    ...streamChoiceLines(report.streams, "Streams", "--stream"),
    ...linkLines(report),
    ...monitorText("notes", report.analysis).flat(),
    ...stationLines(report),
    ...serviceLines(report),
    ...contentLines(report.analysis),
    ...warningLines(report),
    ...feedLines(report.feed),
    outputLine(report, wallSeconds),
  ];
}
