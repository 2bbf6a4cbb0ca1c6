import { counted } from "../../../common/units.js";
import type { Analysis } from "../../../demux/monitor/analysis.js";
import type { Fault } from "../../../demux/monitor/fault.js";
import {
  availabilityTable,
  faultSummary,
  faultTable,
  priorityOf,
  type Table,
  unmeasuredText,
} from "../../dashboard/fault-text.js";
import { pcrHeading, pcrTable } from "../../dashboard/pcr-text.js";
import { columned } from "../terminal.js";

const MAX_LISTED_FAULTS = 60;

const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`);

function tableLines({ headings, rows }: Table): string[] {
  return rows.length > 0 ? indented(columned([headings, ...rows], "left")) : [];
}

function paragraph(heading: string, lines: string[]): string[] {
  return lines.length > 0 ? [heading, ...lines] : [];
}

/** The TR 101 290 errors that only follow from a fault are named in its row, and have none of their own. */
function folded(faults: Fault[]): Fault[] {
  const effects = new Map(faults.map(({ id }) => [id, new Set<string>()]));
  const effectsOfCause = ({ kind, causeId = -1 }: Fault): Set<string> | undefined =>
    priorityOf(kind) > 0 ? effects.get(causeId) : undefined;
  for (const fault of faults) effectsOfCause(fault)?.add(fault.kind);
  return faults
    .filter((fault) => !effectsOfCause(fault))
    .map((fault) => {
      const kinds = [...(effects.get(fault.id) ?? [])];
      const parts = [fault.detail?.replace(/\.$/, ""), kinds.length > 0 && `with ${kinds.join(", ")}`];
      return { ...fault, detail: parts.filter(Boolean).join("; ") };
    });
}

/** Of too many faults, those that viewers saw are kept first. */
function gravest(faults: Fault[]): Fault[] {
  const kept = new Set(
    faults.toSorted((a, b) => priorityOf(a.kind) - priorityOf(b.kind)).slice(0, MAX_LISTED_FAULTS),
  );
  return faults.filter((fault) => kept.has(fault));
}

function timelineLines(analysis: Analysis): string[] {
  const faults = folded(analysis.faults);
  const listed = gravest(faults);
  const hidden = faults.length - listed.length;
  const notes = [
    hidden > 0 && `--json and --html list ${counted(hidden, "more fault")}.`,
    analysis.droppedFaults > 0 && `The oldest ${analysis.droppedFaults} are counted, but were not kept.`,
  ];
  return [
    faultSummary(analysis),
    ...tableLines(faultTable(listed, analysis)),
    ...indented(notes.filter((note) => note !== false)),
  ];
}

/** The paragraphs on the faults, the availability and the PCRs. */
export function faultParagraphs(analysis: Analysis): string[][] {
  const isJudged = analysis.services.some(({ state = "not-measured" }) => state !== "not-measured");
  return [
    timelineLines(analysis),
    paragraph("Availability", isJudged ? tableLines(availabilityTable(analysis)) : []),
    paragraph(pcrHeading(analysis), tableLines(pcrTable(analysis))),
  ];
}

export function unmeasuredLines({ notMeasured }: Analysis): string[] {
  return paragraph("Not measured", indented(unmeasuredText(notMeasured)));
}
