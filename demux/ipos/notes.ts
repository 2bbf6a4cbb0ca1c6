import { counted, withPrefix } from "../../common/units.js";
import type { IposGroup, IposSummary, IposTiming } from "./summary.js";
import { bitsPerSymbolOf, signalQuality } from "./tables.js";

const MAX_NOTED_GROUPS = 8;

function timingNote({ source, locked, missed, roundTripMs }: IposTiming): string {
  const trip = roundTripMs === undefined ? "" : `, round trip ${roundTripMs.toFixed(3)} ms`;
  return `Timing source ${source}: ${locked ? "locked" : "not locked"}, ${counted(missed, "superframe")} missed${trip}`;
}

function groupNote(group: IposGroup): string {
  const { id, carriersHz, symbolRate, loadPercent, encrypted, bursts, lostBursts } = group;
  const parts = [
    symbolRate !== undefined && `${counted(carriersHz.length, "carrier")} of ${withPrefix(symbolRate, "Bd")}`,
    encrypted && "its grants are encrypted",
    loadPercent !== undefined && `${loadPercent} % granted`,
    bursts > 0 && `${lostBursts} of ${counted(bursts, "burst")} lost`,
  ];
  return `Inroute group ${id}: ${parts.filter(Boolean).join(", ") || "not defined yet"}`;
}

export function notesOn({ timing, groups, terminals, acm }: Omit<IposSummary, "notes">): string[] {
  const requests = acm.map(({ modcod, terminals: count }) => `${count} for ${modcod}`);
  return [
    `IPoS outroute: ${counted(groups.length, "inroute group")}, ${counted(terminals.length, "terminal")}`,
    ...timing.map(timingNote),
    ...groups.slice(0, MAX_NOTED_GROUPS).map(groupNote),
    ...(requests.length > 0 ? [`Terminals ask: ${requests.join(", ")}`] : []),
  ];
}

/** Adds the signal quality factor, which needs the MER from the demodulator. */
export function withSignalQuality(summary: IposSummary, mode = "", merDb?: number): IposSummary {
  const bits = bitsPerSymbolOf(mode);
  const quality =
    bits === undefined || merDb === undefined ? undefined : signalQuality(merDb - 10 * Math.log10(bits));
  return quality === undefined
    ? summary
    : { ...summary, signalQuality: quality, notes: [...summary.notes, `Signal quality factor: ${quality}`] };
}
