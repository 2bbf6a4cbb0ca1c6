import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { FleetView } from "../../../api/routes/fleet.js";
import type { AvailabilityReport } from "../../../store/availability/report-schema.js";
import { usePolled } from "../api.js";
import { explanationOf, type ReportTable, tablesOf } from "../availability-tables.js";
import { utc } from "../format.js";
import { Badge, Card, Form, Note, Problem, Table } from "../parts/basics.js";

const PERIODS = [
  "last 24 hours",
  "last hour",
  "last 7 days",
  "today",
  "yesterday",
  "this month",
  "last month",
];
const [DEFAULT_PERIOD] = PERIODS;
const REFRESH_SECONDS = 30;
const MAX_ROWS = 500;

type Query = Partial<Record<string, string>>;

function QueryForm({ tuner, submit }: { tuner: string; submit: (query: Query) => void }): JSX.Element {
  const probes = usePolled<FleetView>("/api/fleet", 60).data?.probes ?? [];
  const field = (label: string, name: string, placeholder: string, defaultValue = ""): JSX.Element => (
    <label>
      {label} <input name={name} size={14} placeholder={placeholder} defaultValue={defaultValue} />
    </label>
  );
  return (
    <Form
      submit={(query: Query) => submit((query.from ?? query.to) ? { ...query, period: undefined } : query)}
    >
      <label>
        Period
        <select name="period">
          {PERIODS.map((period) => (
            <option key={period}>{period}</option>
          ))}
        </select>
      </label>
      {field("or from", "from", "yesterday 20:00")}
      {field("to", "to", "now")}
      {field("Tuner", "tuner", "all", tuner)}
      {field("Service", "service", "all")}
      {probes.length > 1 && (
        <label>
          Probe
          <select name="probe">
            {probes
              .toSorted((a, b) => Number(b.own) - Number(a.own))
              .map(({ name }) => (
                <option key={name}>{name}</option>
              ))}
          </select>
        </label>
      )}
      <button>Report</button>
    </Form>
  );
}

function ReportCard({ title, heads, rows, empty = "" }: ReportTable): JSX.Element {
  return (
    <Card title={title}>
      <Table heads={heads} empty={empty}>
        {rows.slice(0, MAX_ROWS).map(({ cells, tone }) => (
          <tr>
            {cells.map((cell, i) => (
              <td>
                {tone && heads[i] === "Availability" ? <Badge tone={tone}>{cell}</Badge> : <bdi>{cell}</bdi>}
              </td>
            ))}
          </tr>
        ))}
      </Table>
      {rows.length > MAX_ROWS && <p class="quiet">The downloads have {rows.length - MAX_ROWS} more.</p>}
    </Card>
  );
}

function searchOf(query: Query): string {
  const given = Object.entries(query).flatMap(([key, value]) => (value ? [[key, value]] : []));
  return new URLSearchParams(given).toString();
}

/** The downloads are of the very seconds that are shown. */
function Report({ report, query }: { report: AvailabilityReport; query: Query }): JSX.Element {
  const search = searchOf({ ...query, period: undefined, from: utc(report.from), to: utc(report.to) });
  return (
    <>
      <p>{explanationOf(report, utc)}</p>
      <div class="row">
        <a href={`/api/availability.html?${search}`} download>
          Download the page
        </a>
        <a href={`/api/availability.csv?${search}`}>Download CSV</a>
      </div>
      {report.problems.map((problem) => (
        <Note tone="warn">{problem}</Note>
      ))}
      {tablesOf(report, utc).map((table) => (
        <ReportCard key={table.title} {...table} />
      ))}
    </>
  );
}

export function AvailabilityPage({ tuner }: { tuner: string }): JSX.Element {
  const [query, setQuery] = useState<Query>({ period: DEFAULT_PERIOD, tuner });
  const url = `/api/availability?${searchOf(query)}`;
  const { data: report, error, refresh } = usePolled<AvailabilityReport>(url, REFRESH_SECONDS);
  const submit = (next: Query): void => {
    setQuery(next);
    refresh();
  };
  return (
    <>
      <h1>Availability</h1>
      <QueryForm tuner={tuner} submit={submit} />
      <Problem text={error?.message} />
      {report && <Report report={report} query={query} />}
    </>
  );
}
