import type { JSX } from "preact";
import type { Signalling } from "../../../probe/reading.js";
import { NOTHING } from "../format.js";
import { Badge, Card, Table } from "./basics.js";

type SignalledService = NonNullable<Signalling["serviceList"]>[number];

function ServiceRow({ service }: { service: SignalledService }): JSX.Element {
  const { id, channel = NOTHING, name = `Service ${id}`, category = NOTHING } = service;
  return (
    <tr>
      <td class="tight">{channel}</td>
      <td>
        <bdi>{name}</bdi> {service.protected && <Badge tone="warn">protected</Badge>}
      </td>
      <td>{category}</td>
      <td>{[service.protocol, service.destination].filter(Boolean).join(", ")}</td>
    </tr>
  );
}

/** Lists the signalled services that are carried in IP packets. */
export function ServiceList({ services }: { services: SignalledService[] }): JSX.Element {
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
