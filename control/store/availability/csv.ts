import { BYTE_ORDER_MARK, type Cell, csvLine } from "../../../common/csv.js";
import type { AvailabilityReport, ServiceAvailability } from "./report-schema.js";
import { outageNote, percentOf, unjudgedText } from "../../dashboard/browser/availability-text.js";
import { Zone } from "./zone.js";

// prettier-ignore
const COLUMNS = [
  "record", "probe", "tuner", "channel", "service_id", "service", "start", "end", "zone", "seconds",
  "availability_percent", "on_air_seconds", "off_air_seconds", "not_expected_seconds", "not_measured_seconds",
  "errored_seconds", "outages", "cause", "note",
] as const;

type Row = Partial<Record<(typeof COLUMNS)[number], Cell>>;

function identityOf({ tuner, channel, id, name }: ServiceAvailability): Row {
  return { tuner, channel, service_id: id, service: name };
}

/** A service that was never judged has no figures, since a zero would read as "no error". */
function totalsOf(service: ServiceAvailability): Row {
  const judged: Row = {
    availability_percent: percentOf(service),
    on_air_seconds: service.onAirSeconds,
    off_air_seconds: service.offAirSeconds,
    errored_seconds: service.erroredSeconds,
    outages: service.outageCount,
  };
  return {
    ...(service.availability !== undefined && judged),
    not_expected_seconds: service.notExpectedSeconds,
    not_measured_seconds: service.notMeasuredSeconds,
    note: unjudgedText(service),
  };
}

/** One table, whose first column says whether a row is a service, an outage, a gap or a problem. */
export function availabilityCsv(report: AvailabilityReport): string {
  const { probe, from, to, services, tuners, problems } = report;
  const zone = new Zone(report.zone);
  const timed = ({ start, end }: { start: number; end: number }): Row => ({
    start: zone.text(start),
    end: zone.text(end),
    zone: zone.name,
    seconds: end - start,
  });
  const period = timed({ start: from, end: to });
  const outageRows = (service: ServiceAvailability): Row[] =>
    service.outages.map((outage) => ({
      record: "outage",
      ...identityOf(service),
      ...timed(outage),
      cause: outage.cause,
      note: outageNote(outage),
    }));
  const rows: Row[] = [
    ...services.map((service) => ({
      record: "service",
      ...identityOf(service),
      ...period,
      ...totalsOf(service),
    })),
    ...services.flatMap(outageRows),
    ...tuners.flatMap(({ name: tuner, gaps }) =>
      gaps.map((gap) => ({ record: "not-measured", tuner, ...timed(gap), cause: gap.cause })),
    ),
    ...problems.map((note) => ({ record: "problem", note })),
  ];
  const lines = rows.map((row) => COLUMNS.map((column) => (column === "probe" ? probe : row[column])));
  return BYTE_ORDER_MARK + [[...COLUMNS], ...lines].map(csvLine).join("");
}
