import type { Analysis, Service } from "../../../demux/monitor/analysis.js";
import { monitorText } from "../../../demux/monitor/registry.js";
import { counted, withPrefix } from "../../../common/units.js";
import { contentLines } from "./content.js";
import { faultParagraphs, unmeasuredLines } from "./faults.js";

const rate = (bitRate?: number): string => (bitRate === undefined ? "" : withPrefix(bitRate, "bit/s"));
const joined = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(", ");

export function streamLines(analysis: Analysis): string[] {
  const { system, transportStreamId, networkName, packets, packetSize } = analysis;
  const { seconds, bitRate, skippedBytes, utcTimes } = analysis;
  const length =
    seconds === undefined ? "no clock (PCR), so no bit rates and no timing checks" : `${seconds} s`;
  return [
    joined(
      `${system} transport stream ${transportStreamId ?? "with no PAT"}`,
      networkName && `network ${networkName}`,
    ),
    joined(
      `${counted(packets, "packet")} of ${packetSize} bytes`,
      length,
      rate(bitRate),
      skippedBytes > 0 && `${counted(skippedBytes, "byte")} skipped`,
    ),
    ...(utcTimes.length > 0 ? [`Time: ${utcTimes.join(" to ")}`] : []),
  ];
}

function serviceLines(service: Service): string[] {
  const { id, name, provider, channel, scrambled, bitRate, streams, pcrPid } = service;
  const about = joined(
    provider,
    channel && `channel ${channel}`,
    scrambled && "scrambled",
    pcrPid === undefined ? "no PMT" : rate(bitRate),
  );
  const tracks = streams.map((stream) => {
    const details = joined(
      stream.codec,
      stream.languages.join(" "),
      stream.scrambled && "scrambled",
      rate(stream.bitRate),
    );
    return `    PID ${String(stream.pid).padStart(4)}  ${stream.kind.padEnd(9)}  ${details}`;
  });
  return [`  ${id} ${name ?? "(no name)"}${about ? ` (${about})` : ""}`, ...tracks];
}

function extraLines({ events, cues, megaFrame, description, conditionalAccess }: Analysis): string[] {
  const systems = conditionalAccess.map(({ systemId }) => `0x${systemId.toString(16).padStart(4, "0")}`);
  const lines = [
    events.length > 0 && `Guide: ${counted(events.length, "event")}`,
    cues.length > 0 && `SCTE-35: ${counted(cues.length, "cue")}`,
    systems.length > 0 && `Conditional access systems: ${[...new Set(systems)].join(", ")}`,
    description?.station && `Uplink station: ${description.station}`,
    megaFrame &&
      `Single-frequency network: ${joined(megaFrame.transmissionMode, megaFrame.constellation, megaFrame.codeRate)}`,
  ];
  return lines.filter((line) => typeof line === "string");
}

/** An analysis for people to read. */
export function analysisLines(analysis: Analysis): string[] {
  const paragraphs = [
    streamLines(analysis),
    [counted(analysis.services.length, "service"), ...analysis.services.flatMap(serviceLines)],
    extraLines(analysis),
    monitorText("notes", analysis).flat(),
    ...faultParagraphs(analysis),
    contentLines(analysis),
    ...monitorText("paragraph", analysis),
    unmeasuredLines(analysis),
  ];
  return paragraphs
    .filter((lines) => lines.length > 0)
    .flatMap((lines, i) => (i > 0 ? ["", ...lines] : lines));
}
