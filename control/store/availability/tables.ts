// A report as text and tables, which the page and the terminal lay out in their own ways.
import { counted } from "../../../common/units.js";
import type { AvailabilityReport } from "./report-schema.js";
import {
  exactLength,
  outageNote,
  placeOf,
  SERVICE_HEADS,
  serviceFigures,
  serviceLabel,
  toneOf,
  unjudgedText,
} from "./wording.js";
import { Zone } from "./zone.js";

export interface ReportTable {
  title: string;
  heads: string[];
  rows: { cells: string[]; tone?: string }[];
  /** What to say instead if there are no rows. Without it, such a table is left out. */
  empty?: string;
}

export function headingOf({ probe, from, to, zone: name }: AvailabilityReport): [string, string] {
  const zone = new Zone(name);
  return [
    `Availability at ${probe}`,
    `From ${zone.text(from)} to ${zone.text(to)} (${name}), which is ${exactLength(to - from)}. ` +
      "Availability is the share of the measured time on air. Time that was not measured never counts as on air.",
  ];
}

function serviceTable({ services }: AvailabilityReport): ReportTable {
  return {
    title: "Services",
    heads: ["Service", "Channel", ...SERVICE_HEADS],
    rows: services.map((service) => ({
      cells: [serviceLabel(service), placeOf(service), ...serviceFigures(service)],
      tone: toneOf(service),
    })),
    empty: "No such service was measured in this period.",
  };
}

function outageTable({ services }: AvailabilityReport, zone: Zone): ReportTable {
  const outages = services.flatMap((service) => service.outages.map((outage) => ({ service, outage })));
  const isMeasured = services.some(({ onAirSeconds }) => onAirSeconds > 0);
  return {
    title: "Outages",
    heads: ["Start", "End", "Length", "Service", "Channel", "Cause", "Note"],
    rows: outages
      .sort((a, b) => a.outage.start - b.outage.start)
      .map(({ service, outage }) => ({
        cells: [
          zone.text(outage.start),
          zone.text(outage.end),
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

function gapTable({ tuners }: AvailabilityReport, zone: Zone): ReportTable {
  const rows = tuners.flatMap(({ name, gaps, gapCount }) => [
    ...gaps.map(({ start, end, seconds, cause }) => [
      zone.text(start),
      zone.text(end),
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

export function tablesOf(report: AvailabilityReport): ReportTable[] {
  const zone = new Zone(report.zone);
  const tables = [
    serviceTable(report),
    outageTable(report, zone),
    gapTable(report, zone),
    unjudgedTable(report),
  ];
  return tables.filter(({ rows, empty }) => rows.length > 0 || empty !== undefined);
}
