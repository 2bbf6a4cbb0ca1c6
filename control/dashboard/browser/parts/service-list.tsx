import type { JSX } from "preact";
import type { SltService } from "../../../../demux/alp/service-list.js";
import { NOTHING } from "../format.js";
import { Badge, Card, Table } from "./basics.js";

function ServiceRow({ service }: { service: SltService }): JSX.Element {
  const {
    id,
    channel = NOTHING,
    name = `Service ${id}`,
    category = NOTHING,
    protocol,
    destination,
  } = service;
  return (
    <tr>
      <td class="tight">{channel}</td>
      <td>
        <bdi>{name}</bdi> {service.protected && <Badge tone="warn">protected</Badge>}
      </td>
      <td>{category}</td>
      <td>{[protocol, destination].filter(Boolean).join(", ")}</td>
    </tr>
  );
}

/** ATSC 3.0's services, which come in IP packets and cannot be played. */
export function ServiceList({ services }: { services: SltService[] }): JSX.Element {
  return (
    <div class="grid wide">
      <Card title="Service list">
        <Table heads={["Number", "Service", "Kind", "Sent by"]} empty="It names no service." tall>
          {services.map((service) => (
            <ServiceRow service={service} />
          ))}
        </Table>
      </Card>
    </div>
  );
}
