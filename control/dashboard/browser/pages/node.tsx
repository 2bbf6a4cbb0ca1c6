import type { JSX } from "preact";
import type { WorkOrder } from "../../../../pnm/plant/work-orders.js";
import type { NodeDetail } from "../../../api/routes/pnm-places.js";
import { path, usePolled } from "../api.js";
import { Awaited, Card, Figures, Table } from "../parts/basics.js";
import { ModemTable } from "../parts/modem-table.js";
import {
  COUNT_HEADS,
  CountCells,
  countFigures,
  OrderLinks,
  OrderTable,
  POLL_SECONDS,
} from "../parts/plant-basics.js";
import { Proposals } from "../parts/proposals.js";

const MAX_ORDERS = 50;
const INDENT = "\u2003\u2003";

function Tree({ points, orders }: Pick<NodeDetail, "points"> & { orders: WorkOrder[] }): JSX.Element {
  const kindsAt = (point: string[]): string[] =>
    orders
      .filter((order) => order.modems.length > 1 && order.path.join("\n") === point.join("\n"))
      .flatMap(({ faults }) => faults.map(({ kind }) => kind));
  return (
    <Table heads={["Point", ...COUNT_HEADS, "Fault here"]} empty="" tall>
      {points.map((point) => (
        <tr>
          <td class="tight">{INDENT.repeat(point.path.length - 1) + point.path[point.path.length - 1]}</td>
          <CountCells {...point} />
          <td>{kindsAt(point.path).join(", ")}</td>
        </tr>
      ))}
    </Table>
  );
}

export function NodePage({ node }: { node: string }): JSX.Element {
  const { data, error } = usePolled<NodeDetail>(path`/api/pnm/nodes/${node}`, POLL_SECONDS);
  const { data: orders } = usePolled<WorkOrder[]>(
    path`/api/pnm/work-orders?node=${node}&limit=${MAX_ORDERS}`,
    POLL_SECONDS,
  );
  return (
    <>
      <div class="row">
        <h1>{node}</h1>
        {data && data.serviceGroup !== node && <span class="quiet">Service group {data.serviceGroup}</span>}
        <a href="#/modems">All modems</a>
      </div>
      {!data && <Awaited error={error} />}
      {data && (
        <>
          <Figures figures={countFigures(data)} />
          <Card title="Work orders">
            <OrderTable orders={orders} />
            <OrderLinks node={node} />
          </Card>
          <Card title="Tree">
            <Tree points={data.points} orders={orders ?? []} />
          </Card>
          <ModemTable node={node} />
          <Proposals node={node} />
        </>
      )}
    </>
  );
}
