// A study's comparison as two tables, and as a page.
import type { Comparison, LinkCurve } from "../../../simulator/studies/comparison.js";
import { pageOf } from "../../dashboard/page.js";
import type { Chart } from "../../dashboard/plot.js";
import { columned } from "../terminal.js";

const snrsOf = ({ links }: Comparison): number[] =>
  [...new Set(links.flatMap(({ points }) => points.map(({ snrDb }) => snrDb)))].sort((a, b) => a - b);
const ratioAt = ({ points }: LinkCurve, snrDb: number): number | undefined =>
  points.find((point) => point.snrDb === snrDb)?.errorRatio;

function ratioName({ links }: Comparison): string {
  return links.some(({ points }) => points.at(0)?.bits) ? "Bit error ratio" : "Block error ratio";
}

function factRows({ links, axis, target }: Comparison): string[][] {
  const rows = links.map(({ name, facts, targetDb, gainDb }, i) => [
    `${i + 1}. ${name}`,
    ...Object.values(facts).map((fact) => fact.toLocaleString("en")),
    targetDb?.toFixed(1) ?? "-",
    gainDb?.toFixed(1).replace("-0.0", "0.0") ?? "-",
  ]);
  return [
    ["Link", ...Object.keys(links[0].facts), `${axis} dB for ${target.toExponential()}`, "Gain dB"],
    ...rows,
  ];
}

export function comparisonTable(comparison: Comparison): string[] {
  const { title, notes, links, axis } = comparison;
  const textOf = (ratio?: number): string => (ratio === 0 ? "0" : (ratio?.toExponential(1) ?? ""));
  const ratios = snrsOf(comparison).map((snrDb) => [
    snrDb.toFixed(2),
    ...links.map((link) => textOf(ratioAt(link, snrDb))),
  ]);
  return [
    title,
    ...columned(factRows(comparison), "right but the first"),
    "",
    `${ratioName(comparison)}, by link`,
    ...columned([[`${axis} dB`, ...links.map((_, i) => String(i + 1))], ...ratios], "right"),
    ...notes,
  ];
}

export function comparisonPage(comparison: Comparison): string {
  const { title, notes, links, axis, target } = comparison;
  const x = snrsOf(comparison);
  const [[, ...headings], ...rows] = factRows(comparison);
  const facts = rows.map(
    ([name, ...cells]) => `${name}: ${cells.map((cell, i) => `${headings[i]} ${cell}`).join("; ")}`,
  );
  const traces = links.map((link) => ({
    label: link.name,
    values: x.map((snrDb) => ratioAt(link, snrDb)).map((ratio = 0) => (ratio > 0 ? ratio : null)),
    bridged: true,
  }));
  const chart: Chart = {
    kind: "chart",
    title: ratioName(comparison),
    xLabel: `${axis}, dB`,
    yLabel: "ratio",
    x,
    traces: [...traces, { label: "Target", values: x.map(() => target), style: "limit" }],
    logarithmic: true,
  };
  return pageOf("settop simulate", [
    { heading: title, facts: [...facts, ...notes], plots: x.length > 0 ? [chart] : [] },
  ]);
}
