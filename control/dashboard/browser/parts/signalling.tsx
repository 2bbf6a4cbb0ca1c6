import type { JSX } from "preact";
import type { TunerDetail } from "../../../api/views.js";
import { Card, Table } from "./basics.js";

/** A list of at least this many records gets a table of its own. */
const MIN_TABLE_RECORDS = 3;
const MAX_ROWS = 200;

type Entry = [name: string, value: string | object[]];

const isRecord = (value: unknown): value is object => typeof value === "object" && value !== null;

/** Flattens nested values under dotted names, such as streams.0.id. */
function flattened(value: unknown, name: string, keepsLists: boolean): Entry[] {
  if (!isRecord(value)) return [[name, String(value)]];
  if (Array.isArray(value) && !value.some(isRecord)) return [[name, value.join(", ")]];
  if (Array.isArray(value) && keepsLists && value.length >= MIN_TABLE_RECORDS)
    return [[name, value.filter(isRecord)]];
  return Object.entries(value).flatMap(([key, inner]) =>
    flattened(inner, name ? `${name}.${key}` : key, keepsLists),
  );
}

function Records({ name, records }: { name: string; records: object[] }): JSX.Element {
  const rows = records.slice(0, MAX_ROWS).map((record) => new Map(flattened(record, "", false)));
  const heads = [...new Set(rows.flatMap((row) => [...row.keys()]))];
  return (
    <>
      <h3>
        {records.length > rows.length ? `${name}: the first ${rows.length} of ${records.length}` : name}
      </h3>
      <Table heads={heads} empty="" tall>
        {rows.map((row) => (
          <tr>
            {heads.map((head) => (
              <td>{row.get(head)}</td>
            ))}
          </tr>
        ))}
      </Table>
    </>
  );
}

export function SignallingCard({
  signalling: { parameters = {}, notes = [] } = {},
}: TunerDetail): JSX.Element {
  const entries = flattened(parameters, "", true);
  return (
    <Card title="Signalling">
      {notes.map((note) => (
        <p>{note}</p>
      ))}
      <Table heads={["Parameter", "Value"]} empty="None has been read." tall>
        {entries
          .filter(([, value]) => typeof value === "string")
          .map(([name, value]) => (
            <tr key={name}>
              <td>{name}</td>
              <td>{value}</td>
            </tr>
          ))}
      </Table>
      {entries.map(
        ([name, value]) => typeof value !== "string" && <Records key={name} name={name} records={value} />,
      )}
    </Card>
  );
}
