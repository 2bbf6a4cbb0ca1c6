// What the pages of a plant share.
import type { JSX } from "preact";
import { counted } from "../../../../common/units.js";
import type { WorkOrder } from "../../../../pnm/plant/work-orders.js";
import type { Counts } from "../../../probe/plant/modem-lists.js";
import { path, queryOf } from "../api.js";
import { duration } from "../format.js";
import { orderFaultText } from "../plant-words.js";
import { Badge, Table, type Tone } from "./basics.js";

/** How often the plant's pages ask again. */
export const POLL_SECONDS = 30;
/** Most plants are collected at least daily, so a modem that was not for two days has stale figures. */
const MAX_AGE_SECONDS = 2 * 86400;
const MAX_LINKED_MODEMS = 4;
const TONES: Record<string, Tone | undefined> = { good: "good", watch: "warn", bad: "bad" };

export const toneOf = (health = ""): Tone => TONES[health] ?? "plain";

const secondsSince = (time: string): number => Math.max(0, Date.now() - Date.parse(time)) / 1000;

export const isOld = (collectedAt: string): boolean => secondsSince(collectedAt) > MAX_AGE_SECONDS;
export const ageOf = (collectedAt: string): string => duration(secondsSince(collectedAt));

export function HealthBadge({ health }: { health?: string }): JSX.Element {
  return <Badge tone={toneOf(health)}>{health ?? "not judged"}</Badge>;
}

export function ModemLink({ modem }: { modem: string }): JSX.Element {
  return (
    <a class="tight" href={path`#/modems/modem/${modem}`}>
      {modem}
    </a>
  );
}

/** A path from the node down, with a link to the node. */
export function PlaceLink({ path: [node, ...rest] }: { path: string[] }): JSX.Element | null {
  return typeof node === "string" ? (
    <>
      <a href={path`#/modems/node/${node}`}>{node}</a>
      {rest.map((name) => ` > ${name}`).join("")}
    </>
  ) : null;
}

export const COUNT_HEADS = ["Modems", "Bad", "Watch", "Good"];

export function CountCells({ modems, bad, watch, good }: Counts): JSX.Element {
  return (
    <>
      <td>{modems}</td>
      <td>{bad > 0 && <Badge tone="bad">{bad}</Badge>}</td>
      <td>{watch > 0 && <Badge tone="warn">{watch}</Badge>}</td>
      <td>{good}</td>
    </>
  );
}

export function countFigures({ modems, bad, watch, good }: Counts): Record<string, number> {
  return { Modems: modems, Bad: bad, Watch: watch, Good: good, "Not judged": modems - bad - watch - good };
}

export function OrderTable({ orders }: { orders?: WorkOrder[] }): JSX.Element {
  return (
    <Table
      heads={["Place", "Customers", "Health", "What is wrong", "Modems"]}
      empty="No work order follows from what was measured."
      isAwaited={!orders}
    >
      {(orders ?? []).map(({ place, path: points, address, customers, health, faults, where, modems }) => (
        <tr>
          <td>
            <b>{place}</b>
            <div class="quiet">
              <PlaceLink path={points.filter((name, level) => level === 0 || name !== place)} /> {address}
            </div>
          </td>
          <td>{customers}</td>
          <td>
            <HealthBadge health={health} />
          </td>
          <td class="prose">
            {faults.map((fault) => (
              <div>{orderFaultText(fault)}</div>
            ))}
            <div class="quiet">{where}</div>
          </td>
          <td>
            {modems.slice(0, MAX_LINKED_MODEMS).map((modem) => (
              <div>
                <ModemLink modem={modem} />
              </div>
            ))}
            {modems.length > MAX_LINKED_MODEMS && (
              <span class="quiet">{counted(modems.length - MAX_LINKED_MODEMS, "other")}</span>
            )}
          </td>
        </tr>
      ))}
    </Table>
  );
}

export function OrderLinks({ node }: { node?: string }): JSX.Element {
  return (
    <p class="row">
      <a href={`/api/pnm/work-orders?${queryOf({ node, format: "html" })}`} target="_blank">
        All work orders as a page
      </a>
      <a href={`/api/pnm/work-orders?${queryOf({ node, format: "csv" })}`}>As CSV</a>
    </p>
  );
}
