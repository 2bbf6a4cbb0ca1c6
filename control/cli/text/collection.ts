// What `settop collect` prints.
import { counted, withPrefix } from "../../../common/units.js";
import type { ChannelStatus } from "../../../pnm/measurements/measurement.js";
import type { Device } from "../../../pnm/snmp/device.js";
import type { PlantFile } from "../../../pnm/snmp/plant-file.js";
import type { BatchResult } from "../../collect/batch.js";
import type { Outcome } from "../../collect/job.js";
import { columned } from "../terminal.js";

/** --json has them all. */
const MAX_PROBLEM_LINES = 50;
const MAX_EVENT_LINES = 10;
const CHANNEL_HEADS = [
  "Channel",
  "Frequency",
  "dBmV",
  "SNR dB",
  "Codewords",
  "Corrected",
  "Uncorrectable",
  "T3",
  "T4",
];

function channelRow(status: ChannelStatus): string[] {
  const {
    upstream,
    ofdm,
    channelId = "",
    frequencyHz,
    powerDbmv,
    snrDb,
    codewords,
    t3Timeouts,
    t4Timeouts,
  } = status;
  const kind = ofdm ? (upstream ? " OFDMA" : " OFDM") : "";
  const counts = [codewords?.total, codewords?.corrected, codewords?.uncorrectable, t3Timeouts, t4Timeouts];
  return [
    `${upstream ? "Up" : "Down"} ${channelId}${kind}`,
    frequencyHz === undefined ? "" : withPrefix(frequencyHz, "Hz"),
    ...[powerDbmv, snrDb].map((value) => value?.toFixed(1) ?? ""),
    ...counts.map((count) => count?.toLocaleString("en") ?? ""),
  ];
}

function eventLine({ time, level, count = 1, text }: Device["events"][number]): string {
  return [time, level, count > 1 ? `${text} (${count} times)` : text].filter(Boolean).join("  ");
}

/** One modem's identity, channels and latest events. */
export function pollLines({ device, measurements }: PlantFile): string[] {
  const { modem = "", address = "", description = "", uptimeSeconds, events = [] } = device ?? {};
  const uptime =
    uptimeSeconds === undefined ? "" : `, up for ${counted(Math.floor(uptimeSeconds / 3600), "hour")}`;
  const rows = measurements.filter((each) => each.type === "channel-status").map(channelRow);
  const log = events.slice(-MAX_EVENT_LINES).map(eventLine);
  const details = [description, ...columned([CHANNEL_HEADS, ...rows], "right but the first"), ...log];
  return [`Modem ${modem} at ${address}${uptime}`, ...details.filter(Boolean).map((line) => `  ${line}`)];
}

function problemLines({ modem, address, problems }: Outcome): string[] {
  const name = [modem, address].filter(Boolean).join(" at ");
  return problems.filter(({ cause }) => cause !== "interrupted").map(({ text }) => `${name}: ${text}`);
}

export function resultLines({ cmts, modems }: BatchResult): string[] {
  // A modem that was left changed needs a person, so it is never among those that are cut off.
  const isChanged = ({ problems }: Outcome): boolean =>
    problems.some(({ cause }) => cause === "not-restored");
  const others = modems.filter((each) => !isChanged(each)).flatMap(problemLines);
  const hidden = others.length - MAX_PROBLEM_LINES;
  return [
    ...cmts.map(({ address, modems: count, problem }) => {
      const listed = `The CMTS at ${address} lists ${counted(count, "modem")}`;
      return problem ? `${listed}, but its list is incomplete. ${problem.text}` : `${listed}.`;
    }),
    ...modems.filter(isChanged).flatMap(problemLines),
    ...others.slice(0, MAX_PROBLEM_LINES),
    ...(hidden > 0 ? [`--json also lists the other ${counted(hidden, "problem")}.`] : []),
  ];
}
