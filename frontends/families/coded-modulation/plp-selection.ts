// How a physical-layer pipe (PLP) is specified, asked for and described in DVB-T2, DVB-C2 and ATSC 3.0.
import { SettopError } from "../../../common/failure.js";
import { plainName } from "../../../common/options/option-types.js";

/** By PLP_PAYLOAD_TYPE (EN 302 755 table 31). DVB-C2 has the same codes. */
export const PLP_PAYLOADS = ["GFPS", "GCS", "GSE", "TS"] as const;

/** Splits MODULATION:RATE:OPTION:… The modulation is an index into `modulations`, or −1 if it is not there. */
export function splitPlpText(
  text: string,
  modulations: readonly string[],
): { modulation: number; rateName: string; options: string[] } {
  const [name, rateName = "", ...options] = text.toLowerCase().split(":");
  const modulation = modulations.findIndex((each) => plainName(each) === plainName(name));
  return { modulation, rateName, options };
}

/** The error for a PLP that is absent, or that has an `obstacle`. `wanted` is its ID, or the name of its kind. */
export function plpUnavailable(
  standard: string,
  wanted: number | string,
  usable: { id: number }[],
  obstacle?: { id: number; reason?: string },
): SettopError {
  const problem = obstacle
    ? `PLP ${obstacle.id} of this ${standard} signal ${obstacle.reason}.`
    : `This ${standard} signal has no ${typeof wanted === "number" ? `PLP ${wanted}` : wanted}.`;
  const remedy = usable.length > 0 ? ` Choose one of ${usable.map(({ id }) => id).join(", ")}.` : "";
  return new SettopError("no-signal", `${problem}${remedy}`);
}

export const MAX_NAMED_PLPS = 12;

/** Lists the PLPs, each with the `traits` that distinguish it. A single PLP needs no note. */
export function plpListNotes(plps: { id: number; traits: string; isDecoded: boolean }[]): string[] {
  const names = plps
    .slice(0, MAX_NAMED_PLPS)
    .map(({ id, traits, isDecoded }) => `${id} (${traits}${isDecoded ? ", decoded" : ""})`);
  const others = plps.length > names.length ? ` and ${plps.length - names.length} more` : "";
  return plps.length > 1 ? [`PLPs: ${names.join(", ")}${others}; choose with --stream`] : [];
}
