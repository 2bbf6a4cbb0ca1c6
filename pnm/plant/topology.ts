/** Where a modem is in the plant. */
export interface Place {
  /** The points between the headend and the modem, from its node down. */
  path: string[];
  /** Several nodes may share one. Without it, the node is the service group. */
  serviceGroup?: string;
  /** The customer's, for the work order of a drop. */
  address?: string;
}

/** Each modem's place, by its MAC address. */
export type Topology = Map<string, Place>;

/** With no topology at all, every modem counts as of this one node and service group. */
export const WHOLE_PLANT = "";

/** A modem that a topology leaves out is of no node, so it is compared with no other. */
export function nodeOf(topology: Topology, modem = ""): string | undefined {
  return topology.size === 0 ? WHOLE_PLANT : topology.get(modem)?.path[0];
}

export function serviceGroupOf(topology: Topology, modem = ""): string | undefined {
  return topology.get(modem)?.serviceGroup ?? nodeOf(topology, modem);
}

export function groupedBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
