// An upstream's modems, for the summary of a reception.
import { counted } from "../../../common/units.js";
import type { ModemReport } from "../../../receiver/modems/modem-log.js";

const MAX_LISTED_MODEMS = 12;

function lineText({ rxMer, power, response }: ModemReport): string {
  if (!power) return "no probe, so its line was not measured";
  const mer = rxMer ? `RxMER ${rxMer.meanDb.toFixed(1)} dB` : "too few probe symbols for RxMER";
  return `${mer}, ${power.level.toFixed(1)} ${power.unit}${response?.preEqualised ? ", seen only through its pre-equaliser" : ""}`;
}

function modemText(modem: ModemReport): string[] {
  const { sid, mac, fec, frames, findings } = modem;
  const sumOf = (key: "total" | "unreliable"): number => fec.reduce((total, each) => total + each[key], 0);
  const codewords = `${counted(sumOf("total"), "codeword")}, ${sumOf("unreliable")} unreliable`;
  const encrypted = frames.encrypted > 0 ? `, ${frames.encrypted} encrypted` : "";
  return [
    `  SID ${sid}${mac ? ` (${mac})` : ""}: ${lineText(modem)}; ${codewords}; ${counted(frames.total, "frame")}${encrypted}`,
    ...findings.map(({ text, exceedsLimit }) => `    ${exceedsLimit ? "!" : "-"} ${text}`),
  ];
}

export function modemLines(modems: ModemReport[] = []): string[] {
  if (modems.length === 0) return [];
  const others = modems.length - MAX_LISTED_MODEMS;
  return [
    "Modems, the worst first:",
    ...modems.slice(0, MAX_LISTED_MODEMS).flatMap(modemText),
    ...(others > 0 ? [`  and ${others} more, which --report lists`] : []),
  ];
}
