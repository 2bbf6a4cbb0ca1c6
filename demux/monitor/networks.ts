import { deliveryOf } from "../si/descriptors/delivery.js";
import type { Descriptors } from "../si/descriptors/loop.js";
import { bouquetName, networkName, serviceList } from "../si/descriptors/network.js";
import { logicalChannelLists, logicalChannels } from "../si/descriptors/private.js";
import type { SiDialect } from "../si/dialect.js";
import type { Section } from "../si/section.js";
import { parseNit } from "../si/tables/nit.js";
import type { Network } from "./analysis.js";

function listedServices(descriptors: Descriptors): Network["transportStreams"][number]["services"] {
  const numbers = [...descriptors.all(logicalChannelLists), ...descriptors.all(logicalChannels)].flat();
  const channels = new Map(numbers.map(({ serviceId, number }) => [serviceId, number || undefined]));
  const ids = new Set([
    ...descriptors
      .all(serviceList)
      .flat()
      .map(({ id }) => id),
    ...channels.keys(),
  ]);
  return [...ids].map((id) => ({ id, channel: channels.get(id) }));
}

/** Merges the sections of NITs, or of BATs, into a description of each network (EN 300 468). */
export function describeNetworks(sections: Section[], dialect: SiDialect): Network[] {
  const networks = new Map<number, Network>();
  const ordered = sections.toSorted((a, b) => a.tableId - b.tableId || a.number - b.number);
  for (const { id, descriptors, streams } of ordered.flatMap((section) => parseNit(section) ?? [])) {
    const network = networks.get(id) ?? { id, transportStreams: [] };
    const name = descriptors.first(networkName) ?? descriptors.first(bouquetName);
    networks.set(id, network);
    network.name ??= name && dialect.text(name);
    for (const { descriptors: own, ...identity } of streams) {
      network.transportStreams.push({
        ...identity,
        delivery: deliveryOf(own, dialect.system === "ISDB"),
        services: listedServices(own),
      });
    }
  }
  return [...networks.values()];
}
