import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { counted } from "../../../../common/units.js";
import type { WorkOrder } from "../../../../pnm/plant/work-orders.js";
import type { PlantOverview } from "../../../api/routes/pnm-places.js";
import type { NodeView } from "../../../probe/plant/modem-lists.js";
import { unescaped } from "../address.js";
import { usePolled } from "../api.js";
import { Card, Figures, Note, Problem, Table } from "../parts/basics.js";
import { CollectorStatus } from "../parts/collector-status.js";
import { ModemTable } from "../parts/modem-table.js";
import {
  COUNT_HEADS,
  CountCells,
  countFigures,
  OrderLinks,
  OrderTable,
  PlaceLink,
  POLL_SECONDS,
} from "../parts/plant-basics.js";
import { PlantUploads } from "../parts/plant-uploads.js";
import { Proposals } from "../parts/proposals.js";
import { ModemPage } from "./modem.js";
import { NodePage } from "./node.js";

const FIRST_ORDERS = 5;

function NodeTable({ nodes }: { nodes: NodeView[] }): JSX.Element {
  return (
    <Table heads={["Node", "Service group", ...COUNT_HEADS]} empty="" tall>
      {nodes.map((node) => (
        <tr key={node.node}>
          <td>
            <PlaceLink path={[node.node]} />
          </td>
          <td>{node.serviceGroup}</td>
          <CountCells {...node} />
        </tr>
      ))}
    </Table>
  );
}

function PlantPage(): JSX.Element {
  const overview = usePolled<PlantOverview>("/api/pnm/overview", POLL_SECONDS / 6);
  const orders = usePolled<WorkOrder[]>(`/api/pnm/work-orders?limit=${FIRST_ORDERS}`, POLL_SECONDS);
  const nodes = usePolled<NodeView[]>("/api/pnm/nodes", POLL_SECONDS);
  const [revision, setRevision] = useState(0);
  const refresh = (): void => {
    for (const each of [overview, orders, nodes]) void each.refresh();
    setRevision((old) => old + 1);
  };
  const { data } = overview;
  return (
    <>
      <h1>Modems</h1>
      <PlantUploads hasTopology={data?.nodes !== 0} onDone={refresh} />
      <CollectorStatus />
      <Problem text={overview.error?.message ?? orders.error?.message} />
      {data?.modems === 0 && <p class="quiet">No PNM file of a DOCSIS modem has been uploaded.</p>}
      {data && data.modems > 0 && (
        <>
          <Figures figures={countFigures(data)} />
          {data.nodes === 0 && (
            <Note tone="plain">
              Without a topology, all modems count as one node, and no place can be named.
            </Note>
          )}
          {data.unplaced > 0 && (
            <Note tone="warn">
              The topology leaves out {counted(data.unplaced, "modem")}. A modem without a place is compared
              with no other.
            </Note>
          )}
          <Card title="First work orders">
            <OrderTable orders={orders.data} />
            <OrderLinks />
          </Card>
          <ModemTable revision={revision} />
          {data.nodes === 0 ? (
            <Proposals />
          ) : (
            <Card title="Nodes">
              <NodeTable nodes={nodes.data ?? []} />
            </Card>
          )}
        </>
      )}
    </>
  );
}

/** The plant, a node at #/modems/node/NAME, or a modem at #/modems/modem/MAC. */
export function ModemsPage({ view, subject }: { view: string; subject: string }): JSX.Element {
  const name = unescaped(subject);
  if (view === "node") return <NodePage node={name} />;
  return view === "modem" ? <ModemPage modem={name} /> : <PlantPage />;
}
