// A line's assessment in sentences, for the terminal and the page alike.
import { counted, rounded, withPrefix } from "../../demux/units.js";
import type { Assessment } from "../../receiver/pnm/assessment.js";
import type { FileEntry } from "../../receiver/pnm/file-entry.js";
import type { Pnm } from "../../receiver/pnm/line-monitor.js";
import type { LineSummary, SharedEcho } from "../../receiver/pnm/survey.js";

const MOST_NAMED_MODEMS = 12;

const signed = (decibels: number): string =>
  `${rounded(decibels, 1) < 0 ? "-" : "+"}${Math.abs(decibels).toFixed(1)} dB`;
const rate = (bitRate: number): string => withPrefix(bitRate, "bit/s");
const when = (time = ""): string => time.replace("T", " ").replace(/(\.\d+)?Z/, "");

export function assessmentFacts({
  rxMer,
  margins = [],
  bestLoading,
  fec = [],
}: Omit<Assessment, "findings">): string[] {
  const marginTexts = margins.map(({ profile, marginDb, subcarriersShort, bitRate }) => {
    const short = subcarriersShort > 0 ? `, ${counted(subcarriersShort, "subcarrier")} short` : "";
    return `${profile} ${signed(marginDb)} (${rate(bitRate)}${short})`;
  });
  const fecTexts = fec.map(({ profile, total, uncorrectable }) => `${profile} ${uncorrectable} of ${total}`);
  const gain =
    bestLoading &&
    `${rate(Math.abs(bestLoading.gainBitRate))} ${bestLoading.gainBitRate < 0 ? "less" : "more"} than ${bestLoading.comparedWith ?? ""}`;
  const sizes = Object.entries(bestLoading?.subcarriers ?? {})
    .sort((a, b) => b[1] - a[1])
    .filter(([, count], _, all) => count > all[0][1] / 10);
  const lines = [
    rxMer &&
      `RxMER ${rxMer.meanDb.toFixed(1)} dB, from ${rxMer.minDb.toFixed(1)} to ${rxMer.maxDb.toFixed(1)} over ${counted(rxMer.subcarriers, "subcarrier")}`,
    margins.length > 0 && `Margin of each profile: ${marginTexts.join("; ")}`,
    bestLoading &&
      sizes.length > 0 &&
      `Best bit loading: mostly ${sizes.map(([name]) => name).join(", ")}; ${rate(bestLoading.bitRate)}, ${gain ?? ""}`,
    fec.length > 0 && `Uncorrectable: ${fecTexts.join("; ")}`,
  ];
  return lines.filter((line) => typeof line === "string");
}

export function levelFacts({ power, notches = [] }: Pnm): string[] {
  const plc = power?.plc === undefined ? "" : `, and ${power.plc.toFixed(1)} in the PLC's 6 MHz`;
  return [
    ...(power ? [`Power ${power.total.toFixed(1)} ${power.unit} in all${plc}`] : []),
    ...notches
      .slice(0, 8)
      .map(
        ({ frequencyHz, noisePowerRatioDb }) =>
          `Noise power ratio ${noisePowerRatioDb.toFixed(1)} dB in the exclusion at ${withPrefix(frequencyHz, "Hz")}`,
      ),
  ];
}

export function lineHeading({ modem, channelId, upstream, files }: LineSummary): string {
  const channel = channelId ? `${upstream ? "upstream" : "channel"} ${channelId}` : "whole band";
  return `${modem === undefined ? "An unnamed modem" : `Modem ${modem}`}, ${channel}: ${counted(files, "file")}`;
}

export function lineFaults({ findings }: LineSummary): string[] {
  return findings.map(({ text, files, of, firstSeen, lastSeen, current }) => {
    const seen = `${files} of ${of} files, ${current ? "since" : "from"} ${when(firstSeen)}`;
    return of < 2 ? text : current ? `${text} In ${seen}.` : `Gone: ${text} In ${seen} to ${when(lastSeen)}.`;
  });
}

export function lineFacts(summary: LineSummary): string[] {
  const { trend } = summary;
  if (!trend) return assessmentFacts(summary);
  const range = `${trend.minDb.toFixed(1)} to ${trend.maxDb.toFixed(1)} dB`;
  return [
    ...assessmentFacts(summary),
    `From ${when(trend.from)} to ${when(trend.to)} UTC the mean RxMER was ${range}, with a trend of ${signed(trend.changeDb)}`,
  ];
}

export function sharedEchoText({ delayUs, levelDb, cavityMetres, modems }: SharedEcho): string {
  const cavity = cavityMetres === undefined ? "" : ` (${cavityMetres} m of cable)`;
  const others = modems.length > MOST_NAMED_MODEMS ? " and others" : "";
  const names = modems.slice(0, MOST_NAMED_MODEMS).join(", ") + others;
  return `${modems.length} modems share an echo of ${levelDb} dB at ${delayUs} µs${cavity}, so its cause lies before their paths part: ${names}.`;
}

/** Whether any of a line's files is of a type in which a fault could show. */
export function isJudged(entries: FileEntry[]): boolean {
  return entries.some(({ type }) =>
    ["rxmer", "channel-estimate", "pre-equalizer", "fec-summary", "histogram"].includes(type),
  );
}
