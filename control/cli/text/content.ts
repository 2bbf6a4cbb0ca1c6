import type { Analysis, Service } from "../../../demux/monitor/analysis.js";
import type { Loudness, TrackContent } from "../../../demux/monitor/content-fields.js";

const FRAMES = { all: "every frame", key: "key frames only" };

function loudnessText({ integratedLufs, rangeLu, maxShortTermLufs, truePeakDbtp }: Loudness): string {
  const figures = [
    integratedLufs === undefined ? "no loudness above -70 LUFS" : `${integratedLufs.toFixed(1)} LUFS`,
    rangeLu !== undefined && `range ${rangeLu.toFixed(1)} LU`,
    maxShortTermLufs !== undefined && `short-term maximum ${maxShortTermLufs.toFixed(1)} LUFS`,
    truePeakDbtp !== undefined && `true peak ${truePeakDbtp.toFixed(1)} dBTP`,
  ];
  return figures.filter(Boolean).join(", ");
}

function trackLine({ pid, kind, coveredSeconds, frames, loudness }: TrackContent): string {
  const details = frames ? `, ${FRAMES[frames]}` : loudness ? `, ${loudnessText(loudness)}` : "";
  const covered = coveredSeconds > 0 ? `${coveredSeconds.toFixed(1)} s covered${details}` : "not measured";
  return `    PID ${String(pid).padStart(4)}  ${kind}  ${covered}`;
}

function serviceLines({ id, name, content }: Service): string[] {
  const tracks = content?.tracks ?? [];
  return tracks.length > 0 ? [`  ${id} ${name ?? "(no name)"}`, ...tracks.map(trackLine)] : [];
}

/** What --content covered of each service, and its loudness. The faults and the causes are listed with the others. */
export function contentLines(analysis: Analysis | undefined): string[] {
  const lines = analysis?.services.flatMap(serviceLines) ?? [];
  return lines.length > 0 ? ["Pictures and sound", ...lines] : [];
}
