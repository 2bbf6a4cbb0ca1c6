// A survey as the sections of a page.
import { collectedSeconds } from "../../pnm/plant/collection-time.js";
import type { ChannelProposal } from "../../pnm/plant/group-profiles.js";
import { type LineFiles, plotDataOf } from "../../pnm/plant/line-detail.js";
import type { LineHistory } from "../../pnm/plant/line-history.js";
import { type PlacedFault, sharedOf } from "../../pnm/plant/placed-faults.js";
import type { ContextualLine } from "../../pnm/plant/survey.js";
import type { WorkOrder } from "../../pnm/plant/work-orders.js";
import { lastOfType } from "../../pnm/measurements/measurement.js";
import { orderFaultText } from "./browser/plant-words.js";
import { chartOf, linePlots, traceOf } from "./line-plots.js";
import {
  healthText,
  historyFacts,
  lineFacts,
  lineFaults,
  lineHeading,
  proposalFacts,
  proposalHeading,
  sharedFaultText,
} from "./plant-text.js";
import type { Plot, Section } from "./plot.js";
import { fecOverTime, merOverTime } from "./time-plots.js";
import { orderFacts, orderHeading } from "./work-order-documents.js";

/** Only this many lines get plots, since more would overload a browser. The others get their text alone. */
export const MAX_PLOTTED_LINES = 16;

function nmterOverTime({ entries }: ContextualLine): Plot[] {
  const series = entries.filter(({ preEqualiser }) => preEqualiser);
  const trace = traceOf(
    "NMTER",
    series.map(({ preEqualiser }) => preEqualiser?.nmterDb ?? NaN),
  );
  return series.length > 1
    ? [{ ...chartOf("NMTER over time", "", "dB", series.map(collectedSeconds), [trace]), leastSpan: 6 }]
    : [];
}

function merPointsOf({ entries }: ContextualLine): Parameters<typeof merOverTime>[0] {
  const hasRxMer = entries.some(({ rxMer }) => rxMer);
  return entries.flatMap((entry) => {
    const merDb = hasRxMer ? entry.rxMer?.meanDb : entry.status?.snrDb;
    return merDb === undefined
      ? []
      : { time: collectedSeconds(entry), merDb, leastMerDb: entry.rxMer?.percentile2Db };
  });
}

function plotsOf(line: ContextualLine, { load, options }: LineFiles): Plot[] {
  const { record, envelope } = plotDataOf(line, line.context, load);
  const fec = lastOfType(record.measurements, "fec-summary");
  const findings = line.summary.findings.filter(({ current }) => current);
  return [
    ...linePlots({ record, findings, envelope }, options),
    ...(fec ? fecOverTime(fec) : []),
    ...merOverTime(merPointsOf(line), "2nd percentile"),
    ...nmterOverTime(line),
  ];
}

/** With `files`, the section has plots. */
export function lineSection(line: ContextualLine, history?: LineHistory, files?: LineFiles): Section {
  const { summary } = line;
  const verdict = healthText(summary);
  const isFlagged = summary.severity >= 1;
  const faults = [...(isFlagged ? [verdict] : []), ...lineFaults(summary)];
  return {
    heading: lineHeading(summary),
    faults: summary.health === undefined && faults.length === 0 ? undefined : faults,
    facts: [
      ...(isFlagged ? [] : [verdict]),
      ...lineFacts(summary),
      ...(history ? historyFacts(history) : []),
    ],
    plots: files ? plotsOf(line, files) : [],
  };
}

export function faultList(heading: string, faults: string[]): Section[] {
  return faults.length > 0 ? [{ heading, faults, facts: [], plots: [] }] : [];
}

export function sharedSections(faults: PlacedFault[]): Section[] {
  const { sharedEchoes, sharedFaults } = sharedOf(faults);
  return [
    ...faultList("Shared echoes", sharedEchoes.map(sharedFaultText)),
    ...faultList("Other shared faults", sharedFaults.map(sharedFaultText)),
  ];
}

export function orderSection(order: WorkOrder, index: number): Section {
  return {
    heading: `Work order ${orderHeading(order, index)}`,
    faults: order.faults.map(orderFaultText),
    facts: orderFacts(order),
    plots: [],
  };
}

export function proposalSection(proposal: ChannelProposal): Section {
  return { heading: proposalHeading(proposal), facts: proposalFacts(proposal), plots: [] };
}
