// The page of `analyze --html`: one file, with no script.
import type { Analysis, Service } from "../../demux/monitor/analysis.js";
import { flowLines } from "../../demux/monitor/flow.js";
import { LANE_STYLE, lanesHtml } from "./fault-lanes.js";
import {
  availabilityTable,
  clockText,
  faultSummary,
  faultTable,
  NO_FIGURE,
  serviceText,
  type Table,
  unmeasuredText,
} from "./fault-text.js";
import { escaped, PAGE_POLICY, pageHead } from "./page.js";
import { pcrHeading, pcrTable } from "./pcr-text.js";

const TABLE_STYLE = `
section { overflow-x: auto; } * { print-color-adjust: exact; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { text-align: left; padding: 4px 16px 4px 0; border-bottom: 1px solid #eef0f3; } th { color: #4a5563; }
td:not(:last-child) { white-space: nowrap; } tr:target { background: #fff3c4; } td img { display: block; max-width: 240px; }`;

const facts = (lines: string[]): string[] => lines.map((line) => `<p class="fact">${escaped(line)}</p>`);
const cells = (tag: string, texts: string[]): string =>
  texts.map((text) => `<${tag}>${escaped(text)}</${tag}>`).join("");

function section(heading: string, parts: string[]): string {
  return parts.length > 0 ? `<section>\n<h2>${escaped(heading)}</h2>\n${parts.join("\n")}\n</section>\n` : "";
}

function framed(headings: string[], rowsHtml: string[]): string[] {
  return rowsHtml.length > 0
    ? [`<table><tr>${cells("th", headings)}</tr>\n${rowsHtml.join("\n")}\n</table>`]
    : [];
}

function tableHtml({ headings, rows }: Table, ids?: string[]): string[] {
  return framed(
    headings,
    rows.map((row, i) => `<tr${ids ? ` id="${ids[i]}"` : ""}>${cells("td", row)}</tr>`),
  );
}

function timelineParts(analysis: Analysis): string[] {
  const { faultTotals, seconds, services } = analysis;
  const isJudged = services.some(({ availability }) => availability !== undefined);
  const verdict = faultTotals.length > 0 ? "fault" : isJudged ? "healthy" : "fact";
  return [
    `<p class="${verdict}">${escaped(faultSummary(analysis))}.</p>`,
    ...(seconds ? [lanesHtml(analysis, seconds)] : []),
  ];
}

function faultParts(analysis: Analysis): string[] {
  const { faults, droppedFaults } = analysis;
  return [
    ...facts(droppedFaults > 0 ? [`The oldest ${droppedFaults} are counted, but were not kept.`] : []),
    ...tableHtml(
      faultTable(faults, analysis),
      faults.map(({ id }) => `fault-${id}`),
    ),
  ];
}

function contentRow(service: Service): string[] {
  if (!service.content) return [];
  const { thumbnail, loudness, tracks } = service.content;
  const figure = (value: number | undefined, unit: string): string =>
    value === undefined ? NO_FIGURE : `${value.toFixed(1)} ${unit}`;
  const picture = thumbnail
    ? `<img src="data:image/jpeg;base64,${escaped(thumbnail.jpeg)}" alt="${escaped(serviceText(service))}">` +
      `at ${clockText(thumbnail.seconds)}`
    : NO_FIGURE;
  const covered = tracks.map(
    ({ kind, pid, coveredSeconds, frames }) =>
      `${kind} ${pid}: ${figure(coveredSeconds, "s")}${frames === "key" ? " (key frames)" : ""}`,
  );
  const figures = [
    figure(loudness?.integratedLufs, "LUFS"),
    figure(loudness?.rangeLu, "LU"),
    figure(loudness?.maxShortTermLufs, "LUFS"),
    figure(loudness?.truePeakDbtp, "dBTP"),
    covered.join(", "),
  ];
  return [`<tr>${cells("td", [serviceText(service)])}<td>${picture}</td>${cells("td", figures)}</tr>`];
}

function indicatorTable({ indicators }: Analysis): Table {
  const rows = indicators
    .filter(({ count }) => count > 0)
    .map(({ number, name, count, pids }) => [number, name, String(count), pids.join(", ")]);
  return { headings: ["Number", "Indicator", "Errors", "PIDs"], rows };
}

/** `about` are lines on the input, which head the page. */
export function analysisPage(title: string, about: string[], analysis: Analysis): string {
  const [flowHeading = "", ...flowFacts] = analysis.flow ? flowLines(analysis.flow) : [];
  const contentHeadings = [
    "Service",
    "Last picture",
    "Loudness",
    "Range",
    "Short-term maximum",
    "True peak",
    "Covered",
  ];
  const sections = [
    section("Timeline", timelineParts(analysis)),
    section("Availability", tableHtml(availabilityTable(analysis))),
    section("Not measured", facts(unmeasuredText(analysis.notMeasured))),
    section("Pictures and sound", framed(contentHeadings, analysis.services.flatMap(contentRow))),
    section(pcrHeading(analysis), tableHtml(pcrTable(analysis))),
    section(flowHeading, facts(flowFacts)),
    section("TR 101 290 errors", tableHtml(indicatorTable(analysis))),
    section("Faults", faultParts(analysis)),
  ];
  return `${pageHead(title, TABLE_STYLE + LANE_STYLE, `${PAGE_POLICY}; img-src data:`)}
<h1>${escaped(title)}</h1>
${facts(about).join("\n")}
${sections.join("")}</html>
`;
}
