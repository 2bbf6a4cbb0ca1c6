// A report as text and tables, which the page, the terminal and the dashboard lay out in their own ways.
import { counted } from "../../../common/units.js";
import type { AvailabilityReport } from "../../store/availability/report-schema.js";
import {
  exactLength,
  outageNote,
  placeOf,
  SERVICE_HEADS,
  serviceFigures,
  serviceLabel,
  toneOf,
  unjudgedText,
} from "./availability-text.js";

export interface ReportTable {
  title: string;
  heads: string[];
  rows: { cells: string[]; tone?: ReturnType<typeof toneOf> }[];
  /** What to say instead if there are no rows. Without it, such a table is left out. */
  empty?: string;
}

type TimeText = (time: number) => string;

export function explanationOf({ from, to, zone }: AvailabilityReport, timeText: TimeText): string {
  return (
    `From ${timeText(from)} to ${timeText(to)} (${zone}), which is ${exactLength(to - from)}. ` +
    "Availability is the share of the measured time on air. Time that was not measured never counts as on air."
  );
}

function serviceTable({ services }: AvailabilityReport): ReportTable {
  return {
    title: "Services",
    heads: ["Service", "Channel", ...SERVICE_HEADS],
    rows: services.map((service) => ({
      cells: [serviceLabel(service), placeOf(service), ...serviceFigures(service)],
      tone: toneOf(service),
    })),
    empty: "No service was measured in this period.",
  };
}

function outageTable({ services }: AvailabilityReport, timeText: TimeText): ReportTable {
  const outages = services.flatMap((service) => service.outages.map((outage) => ({ service, outage })));
  const isMeasured = services.some(({ onAirSeconds }) => onAirSeconds > 0);
  return {
    title: "Outages",
    heads: ["Start", "End", "Length", "Service", "Channel", "Cause", "Note"],
    rows: outages
      .sort((a, b) => a.outage.start - b.outage.start)
      .map(({ service, outage }) => ({
        cells: [
          timeText(outage.start),
          timeText(outage.end),
          exactLength(outage.seconds),
          serviceLabel(service),
          placeOf(service),
          outage.cause,
          outageNote(outage),
        ],
      })),
    empty: isMeasured ? "There was none in the time that was measured." : undefined,
  };
}

function gapTable({ tuners }: AvailabilityReport, timeText: TimeText): ReportTable {
  const rows = tuners.flatMap(({ name, gaps, gapCount }) => [
    ...gaps.map(({ start, end, seconds, cause }) => [
      timeText(start),
      timeText(end),
      exactLength(seconds),
      name,
      cause,
    ]),
    ...(gapCount > gaps.length
      ? [["", "", "", name, `and ${counted(gapCount - gaps.length, "later gap")}`]]
      : []),
  ]);
  return {
    title: "When nothing was measured",
    heads: ["Start", "End", "Length", "Tuner", "Cause"],
    rows: rows.map((cells) => ({ cells })),
  };
}

function unjudgedTable({ services }: AvailabilityReport): ReportTable {
  const rows = services.map((service) => [serviceLabel(service), placeOf(service), unjudgedText(service)]);
  return {
    title: "Time that does not count",
    heads: ["Service", "Channel", "Length and cause"],
    rows: rows.filter((cells) => cells[2] !== "").map((cells) => ({ cells })),
  };
}

export function tablesOf(report: AvailabilityReport, timeText: TimeText): ReportTable[] {
  const tables = [
    serviceTable(report),
    outageTable(report, timeText),
    gapTable(report, timeText),
    unjudgedTable(report),
  ];
  return tables.filter(({ rows, empty }) => rows.length > 0 || empty !== undefined);
}
