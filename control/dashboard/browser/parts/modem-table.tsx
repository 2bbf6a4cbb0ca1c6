import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { ModemView } from "../../../probe/plant/modem-lists.js";
import { queryOf, usePolled } from "../api.js";
import { decibels, NOTHING } from "../format.js";
import { type Field, optionsOf } from "../forms/fields.js";
import { Form } from "../forms/form.js";
import { when } from "../plant-words.js";
import { Badge, Card, Problem, Table } from "./basics.js";
import { ageOf, HealthBadge, isOld, ModemLink, PlaceLink, POLL_SECONDS } from "./plant-basics.js";

const PAGE_ROWS = 50;
/** Each column's head, and the key by which it sorts. */
const COLUMNS: Record<string, string> = {
  Modem: "modem",
  Health: "health",
  Why: "",
  Place: "node",
  MER: "mer",
  Collected: "collected",
};
const GRADES = {
  "": "Any",
  "watch,bad": "Watch or bad",
  bad: "Bad",
  watch: "Watch",
  good: "Good",
  unjudged: "Not judged",
};
// prettier-ignore
const KINDS = [
  "echo", "ingress", "suck-out", "roll-off", "tilt", "ripple", "group-delay", "filter", "resonant-peak", "adjacency",
  "missing-channel", "errors", "clipping", "poor-signal", "intermittent",
];
const USUAL = { search: "", health: "", kind: "", sort: "health", order: "asc", offset: 0 };

type Choices = typeof USUAL;

/** Each table's choices, so that they are still there on the way back from a modem's page. */
const remembered = new Map<string | undefined, Choices>();

interface ChoiceProps {
  choices: Choices;
  choose: (changes: Partial<Choices>) => void;
}

function Filters({ choices, choose }: ChoiceProps): JSX.Element {
  const fields: Field[] = [
    {
      name: "search",
      label: "Search",
      type: "search",
      placeholder: "MAC, place or model",
      initial: choices.search,
    },
    { name: "health", label: "Health", options: Object.entries(GRADES), initial: choices.health },
    { name: "kind", label: "Finding", options: [["", "Any"], ...optionsOf(KINDS)], initial: choices.kind },
  ];
  return (
    <Form
      fields={fields}
      onChange={({ search = "", health = "", kind = "" }) => choose({ search, health, kind })}
    />
  );
}

function Head({ name, choices: { sort, order }, choose }: ChoiceProps & { name: string }): JSX.Element {
  const key = COLUMNS[name];
  const direction = order === "asc" ? "ascending" : "descending";
  const onClick = (): void => choose({ sort: key, order: key === sort && order === "asc" ? "desc" : "asc" });
  return (
    <th scope="col" aria-sort={key === sort ? direction : undefined}>
      {key === "" ? name : <button onClick={onClick}>{name}</button>}
    </th>
  );
}

function ModemRow({ modem, health, reason, overLimit, path, merDb, collectedAt }: ModemView): JSX.Element {
  const isStale = collectedAt !== undefined && isOld(collectedAt);
  return (
    <tr class={isStale ? "stale" : undefined}>
      <td>
        <ModemLink modem={modem} />
      </td>
      <td>
        <HealthBadge health={health} />
      </td>
      <td class="prose">
        {reason}{" "}
        {overLimit.map((kind) => (
          <Badge key={kind} tone="plain">
            {kind}
          </Badge>
        ))}
      </td>
      <td>
        <PlaceLink path={path} />
      </td>
      <td class="tight">{decibels(merDb)}</td>
      <td class="tight">
        {collectedAt === undefined ? NOTHING : `${when(collectedAt).slice(0, 16)} UTC`}
        {isStale && <div>{ageOf(collectedAt)} ago</div>}
      </td>
    </tr>
  );
}

/** The modems of a node or of the whole plant, a page at a time. It asks again when `revision` changes. */
export function ModemTable({ node, revision = 0 }: { node?: string; revision?: number }): JSX.Element {
  const [choices, setChoices] = useState(remembered.get(node) ?? USUAL);
  remembered.set(node, choices);
  const choose = (changes: Partial<Choices>): void =>
    setChoices((old) => ({ ...old, offset: 0, ...changes }));
  // One row more than is shown tells whether there is a next page.
  const { data, error, refresh } = usePolled<ModemView[]>(
    `/api/pnm/modems?${queryOf({ ...choices, node, limit: PAGE_ROWS + 1 })}`,
    POLL_SECONDS,
  );
  useEffect(() => {
    if (revision > 0) void refresh();
  }, [revision]);
  const { offset } = choices;
  // The last rows stay until the next have come, so that the page does not jump under the pointer.
  const last = useRef(data);
  last.current = data ?? (error ? undefined : last.current);
  const rows = last.current?.slice(0, PAGE_ROWS) ?? [];
  const turn = (text: string, isPossible: boolean, step: number): JSX.Element => (
    <button aria-disabled={!isPossible} onClick={() => isPossible && choose({ offset: offset + step })}>
      {text}
    </button>
  );
  return (
    <Card title="Modems">
      <Filters choices={choices} choose={choose} />
      <Problem text={error?.message} />
      <Table
        heads={Object.keys(COLUMNS)}
        headCell={(name) => <Head {...{ name, choices, choose }} />}
        empty="No modem matches."
        isAwaited={!data}
      >
        {rows.map((row) => (
          <ModemRow key={row.modem} {...row} />
        ))}
      </Table>
      <p class="row">
        {turn("Previous", offset > 0, -PAGE_ROWS)}
        {turn("Next", (data?.length ?? 0) > PAGE_ROWS, PAGE_ROWS)}
        <span class="quiet">{data?.length ? `${offset + 1} to ${offset + rows.length}` : ""}</span>
      </p>
    </Card>
  );
}
