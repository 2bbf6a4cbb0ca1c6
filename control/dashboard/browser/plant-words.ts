// A placed fault in words. The dashboard, the terminal and the work orders share these.
import { rounded } from "../../../common/units.js";
import type { PlacedFault } from "../../../pnm/plant/placed-faults.js";
import { megahertz } from "./format.js";

const MAX_NAMED_MODEMS = 12;
const METRES_PER_FOOT = 0.3048;

export const when = (time = ""): string => time.replace("T", " ").replace(/(\.\d+)?Z/, "");

export function modemsText(modems: string[]): string {
  const more = modems.length - MAX_NAMED_MODEMS;
  return modems.slice(0, MAX_NAMED_MODEMS).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

export const feetOf = (metres: number): number => Math.round(metres / METRES_PER_FOOT);

/** Such as "an echo of -22 dB at 1.1 µs (143 m or 470 ft of cable between two mismatches)". */
export function faultText({
  kind,
  levelDb,
  delayUs,
  cavityMetres,
  frequencyHz,
  directions,
}: PlacedFault): string {
  if (kind === "poor-signal") return `a poor ${directions[0]} signal`;
  const name = {
    echo: "an echo",
    "suck-out": "a suck-out",
    filter: "a filter",
    "resonant-peak": "a resonant peak",
  }[kind];
  const parts = [
    name ?? kind.replace(/^(group|missing|impulse)-/, "$1 "),
    levelDb !== undefined && `of ${levelDb} dB`,
    kind === "echo" && `at ${delayUs ?? 0} µs`,
    frequencyHz !== undefined && `at ${megahertz(rounded(frequencyHz / 1e5, 0) * 1e5)}`,
    cavityMetres !== undefined &&
      `(${Math.round(cavityMetres)} m or ${feetOf(cavityMetres)} ft of cable between two mismatches)`,
  ];
  return parts.filter(Boolean).join(" ");
}

/** One fault of a work order, in whole sentences. */
export function orderFaultText(fault: PlacedFault): string {
  const { kind, text, since, comesAndGoes } = fault;
  const what = faultText(fault).replace(/^./, (first) => first.toUpperCase());
  const time =
    since === undefined
      ? ""
      : `, ${comesAndGoes ? "which comes and goes, most recently from" : "seen since"} ${when(since)} UTC`;
  return `${what}${time}.${kind === "poor-signal" ? ` ${text}` : ""}`;
}
