import { counted } from "../../../common/units.js";
import type { Analysis } from "../../../demux/monitor/analysis.js";
import type { Fault } from "../../../demux/monitor/fault.js";
import {
  availabilityTable,
  faultSummary,
  faultTable,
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

/** Of too many faults, those that viewers saw are kept first, and those that only follow from another last. */
function listedFaults({ faults, indicators }: Analysis): Fault[] {
  const priorities = new Map(indicators.map(({ name, priority }) => [name, priority]));
  const rank = ({ kind, cause }: Fault): number =>
    (priorities.get(kind) ?? 0) + (cause && priorities.has(kind) ? 3 : 0);
  const kept = new Set(faults.toSorted((a, b) => rank(a) - rank(b)).slice(0, MAX_LISTED_FAULTS));
  return faults.filter((fault) => kept.has(fault));
}

function timelineLines(analysis: Analysis): string[] {
  const listed = listedFaults(analysis);
  const hidden = analysis.faults.length - listed.length;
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
