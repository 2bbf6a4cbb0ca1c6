import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { ModemView } from "../../../probe/plant/modem-lists.js";
import { usePolled } from "../api.js";
import { decibels } from "../format.js";
import { when } from "../plant-words.js";
import { Card, Problem } from "./basics.js";
import { HealthBadge, ModemLink, PlaceLink, POLL_SECONDS, queryOf } from "./plant-basics.js";

const PAGE_ROWS = 50;
/** A search starts when the typing pauses for this long. */
const TYPING_MS = 250;
const COLUMNS = [
  ["Modem", "modem"],
  ["Health", "health"],
  ["Why"],
  ["Place", "node"],
  ["MER", "mer"],
  ["Collected (UTC)", "collected"],
];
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
  const [typed, setTyped] = useState(choices.search);
  useEffect(() => {
    const timer = setTimeout(() => typed !== choices.search && choose({ search: typed }), TYPING_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  return (
    <div class="row">
      <label>
        Search
        <input
          type="search"
          maxLength={200}
          value={typed}
          placeholder="MAC, place or model"
          onInput={({ currentTarget }) => setTyped(currentTarget.value)}
        />
      </label>
      <label>
        Health
        <select
          value={choices.health}
          onChange={({ currentTarget }) => choose({ health: currentTarget.value })}
        >
          {Object.entries(GRADES).map(([value, name]) => (
            <option value={value}>{name}</option>
          ))}
        </select>
      </label>
      <label>
        Finding
        <select value={choices.kind} onChange={({ currentTarget }) => choose({ kind: currentTarget.value })}>
          <option value="">Any</option>
          {KINDS.map((kind) => (
            <option>{kind}</option>
          ))}
        </select>
      </label>
    </div>
  );
}

function Heads({ choices: { sort, order }, choose }: ChoiceProps): JSX.Element {
  const direction = order === "asc" ? "ascending" : "descending";
  return (
    <tr>
      {COLUMNS.map(([name, key = ""]) => (
        <th scope="col" aria-sort={key === sort ? direction : undefined}>
          {key === "" ? (
            name
          ) : (
            <button
              onClick={() => choose({ sort: key, order: key === sort && order === "asc" ? "desc" : "asc" })}
            >
              {name}
            </button>
          )}
        </th>
      ))}
    </tr>
  );
}

function ModemRow({ modem, health, reason, overLimit, path, merDb, collectedAt }: ModemView): JSX.Element {
  return (
    <tr>
      <td>
        <ModemLink modem={modem} />
      </td>
      <td>
        <HealthBadge health={health} />
      </td>
      <td class="prose">
        {reason} <span class="quiet">{overLimit.join(", ")}</span>
      </td>
      <td>
        <PlaceLink path={path} />
      </td>
      <td class="tight">{decibels(merDb)}</td>
      <td class="tight">{when(collectedAt).slice(0, 16)}</td>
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
    if (revision > 0) refresh();
  }, [revision]);
  const { offset } = choices;
  const rows = data?.slice(0, PAGE_ROWS) ?? [];
  return (
    <Card title="Modems">
      <Filters choices={choices} choose={choose} />
      <Problem text={error?.message} />
      <div class="scroll">
        <table class="sortable">
          <thead>
            <Heads choices={choices} choose={choose} />
          </thead>
          <tbody>
            {rows.map((row) => (
              <ModemRow key={row.modem} {...row} />
            ))}
          </tbody>
        </table>
      </div>
      <p class="row">
        <button disabled={offset === 0} onClick={() => choose({ offset: offset - PAGE_ROWS })}>
          Previous
        </button>
        <button
          disabled={(data?.length ?? 0) <= PAGE_ROWS}
          onClick={() => choose({ offset: offset + PAGE_ROWS })}
        >
          Next
        </button>
        <span class="quiet">
          {rows.length > 0 ? `${offset + 1} to ${offset + rows.length}` : data && "No modem matches."}
        </span>
      </p>
    </Card>
  );
}
