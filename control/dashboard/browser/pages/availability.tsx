import type { JSX } from "preact";
import { counted } from "../../../../common/units.js";
import type { FleetView } from "../../../api/routes/fleet.js";
import type { TypedTimes } from "../../../api/routes/typed-times.js";
import type { AvailabilityReport } from "../../../store/availability/report-schema.js";
import { useQuery } from "../address.js";
import { preload, queryOf, request, usePolled } from "../api.js";
import { explanationOf, type ReportTable, tablesOf } from "../availability-tables.js";
import { SERVICE_HEADS } from "../availability-text.js";
import { utc } from "../format.js";
import { type Field, optionsOf, type Values } from "../forms/fields.js";
import { Form } from "../forms/form.js";
import { awaited, type Result } from "../forms/result.js";
import { Badge, Card, Note, Table } from "../parts/basics.js";
import { worstFirst } from "../severity.js";

const PERIODS = [
  "last 24 hours",
  "last hour",
  "last 7 days",
  "today",
  "yesterday",
  "this month",
  "last month",
];
const REFRESH_SECONDS = 30;
const MAX_ROWS = 500;
const PROSE_HEADS = ["Cause", "Length and cause"];
const TIGHT_HEADS = [...SERVICE_HEADS, "Length"];

const classOf = (head: string): string | undefined =>
  PROSE_HEADS.includes(head) ? "prose" : TIGHT_HEADS.includes(head) ? "tight" : undefined;

/** A start or an end takes the place of the period. */
const searchOf = (query: Values): string =>
  queryOf((query.from ?? query.to) ? { ...query, period: undefined } : query);
const urlOf = (query: Values): string => `/api/availability?${searchOf(query)}`;

async function explain({ period, from, to }: Values): Promise<string> {
  const { start, end } = await request<TypedTimes>(`/api/times/period?${searchOf({ period, from, to })}`);
  return `${utc(start)} to ${utc(end)}`;
}

function useFields(query: Values): Field[] {
  const probes = usePolled<FleetView>("/api/fleet", 60).data?.probes ?? [];
  const fields: Field[] = [
    { name: "period", label: "Period", options: optionsOf(PERIODS) },
    {
      name: "from",
      label: "or from (UTC)",
      placeholder: "yesterday 20:00",
      refusals: /not begun|after 1970/,
    },
    { name: "to", label: "to (UTC)", placeholder: "now", refusals: /must end/ },
    { name: "tuner", label: "Tuner", placeholder: "all" },
    { name: "service", label: "Service", placeholder: "all" },
  ];
  const options = optionsOf(probes.map(({ name }) => name));
  if (probes.length > 1) fields.push({ name: "probe", label: "Probe", options, refusals: /history of/ });
  return fields.map((field) => ({ size: 14, initial: query[field.name], ...field }));
}

function ReportCard({ title, heads, rows, empty = "" }: ReportTable): JSX.Element {
  return (
    <Card title={title}>
      <Table heads={heads} empty={empty} tall={title !== "Services"}>
        {rows.slice(0, MAX_ROWS).map(({ cells, tone }) => (
          <tr>
            {cells.map((cell, i) => (
              <td class={classOf(heads[i])}>
                {tone && heads[i] === "Availability" ? (
                  <Badge tone={tone}>{cell}</Badge>
                ) : (
                  cell && <bdi>{cell}</bdi>
                )}
              </td>
            ))}
          </tr>
        ))}
      </Table>
      {rows.length > MAX_ROWS && <p class="quiet">The downloads have {rows.length - MAX_ROWS} more.</p>}
    </Card>
  );
}

/** The downloads are of the very seconds that are shown. */
function reportResult({ from, to, services }: AvailabilityReport, query: Values): Result {
  const search = searchOf({ ...query, from: String(from), to: String(to) });
  const text = (
    <>
      The report covers {counted(services.length, "service")}.{" "}
      <span class="links">
        <a href={`/api/availability.html?${search}`} download>
          Download the page
        </a>
        <a href={`/api/availability.csv?${search}`}>Download CSV</a>
      </span>
    </>
  );
  return { tone: "plain", text };
}

function Report({ report }: { report: AvailabilityReport }): JSX.Element {
  const services = worstFirst(
    report.services,
    ({ availability = 1 }) => availability,
    ({ erroredSeconds }) => -erroredSeconds,
    ({ notMeasuredSeconds }) => -notMeasuredSeconds,
  );
  return (
    <>
      <p>{explanationOf(report, (time) => utc(time).replace(" UTC", ""))}</p>
      {report.problems.map((problem) => (
        <Note tone="warn">{problem}</Note>
      ))}
      {tablesOf({ ...report, services }, utc).map((table) => (
        <ReportCard key={table.title} {...table} />
      ))}
    </>
  );
}

export function AvailabilityPage({ tuner }: { tuner: string }): JSX.Element {
  const [asked, setQuery] = useQuery();
  // The address may name a tuner, which holds until the form is used.
  const query = asked.period === undefined ? { tuner, ...asked } : asked;
  const { data: report, error, refresh } = usePolled<AvailabilityReport>(urlOf(query), REFRESH_SECONDS);
  const submit = async (values: Values): Promise<undefined> => {
    await preload(urlOf(values));
    setQuery(values);
    if (urlOf(values) === urlOf(query)) await refresh();
  };
  const status = report ? reportResult(report, query) : awaited(error);
  return (
    <>
      <h1>Availability</h1>
      <Card title="Report">
        <Form
          verb="Report"
          fields={useFields(query)}
          busyText="Making the report…"
          {...{ submit, explain, status }}
        />
      </Card>
      {report && <Report report={report} />}
    </>
  );
}
