// An availability report as one HTML file with no script, to be filed, mailed or printed.
import { explanationOf, type ReportTable, tablesOf } from "./browser/availability-tables.js";
import { escaped, pageHead } from "./page.js";
import type { AvailabilityReport } from "../store/availability/report-schema.js";
import { Zone } from "../store/availability/zone.js";

const TABLE_STYLE = `
section { overflow-x: auto; overflow-wrap: normal; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: 4px 12px 4px 8px; border-bottom: 1px solid #dde1e6; unicode-bidi: isolate; }
td:nth-child(-n + 3):not(:last-child) { white-space: nowrap; }
th { color: #4a5563; font-size: 13px; font-weight: 400; }
tr.bad { background: #fdf1f0; } tr.warn { background: #fdf6e3; } tr.good { background: #eef8f2; }`;

function tableHtml({ title, heads, rows, empty = "" }: ReportTable): string {
  const cellsHtml = (tag: string, cells: string[]): string =>
    cells.map((cell) => `<${tag}>${escaped(cell)}</${tag}>`).join("");
  const body = rows.map(({ cells, tone = "plain" }) => `<tr class="${tone}">${cellsHtml("td", cells)}</tr>`);
  const table = `<table><thead><tr>${cellsHtml("th", heads)}</tr></thead>\n${body.join("\n")}\n</table>`;
  return `<section><h2>${title}</h2>\n${rows.length > 0 ? table : `<p class="fact">${empty}</p>`}</section>`;
}

export function availabilityPage(report: AvailabilityReport): string {
  const zone = new Zone(report.zone);
  const title = `Availability at ${report.probe}`;
  return `${pageHead(title, TABLE_STYLE)}
<h1>${escaped(title)}</h1>
<p class="fact">${escaped(explanationOf(report, zone.text))}</p>
${report.problems.map((problem) => `<p class="fault">${escaped(problem)}</p>`).join("\n")}
${tablesOf(report, zone.text).map(tableHtml).join("\n")}
</html>
`;
}
