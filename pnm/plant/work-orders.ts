// Where to send the van: one order for each place, with all that is wrong there.
import { z } from "zod";
import { best } from "../../common/maths.js";
import { counted } from "../../common/units.js";
import { healthSchema } from "../diagnosis/health.js";
import type { Evidence } from "./evidence.js";
import { type PlacedFault, placedFaultSchema, placeFaults } from "./placed-faults.js";
import type { Topology } from "./topology.js";

export const workOrderSchema = z.object({
  place: z.string().describe("a point of the topology, or one modem's drop"),
  node: z.string().optional(),
  path: z.array(z.string()),
  address: z.string().optional().describe("the customer's, for a drop"),
  customers: z.number(),
  ...healthSchema.pick({ health: true, severity: true }).shape,
  where: z.string().describe("what the neighbours say of the place, in a sentence"),
  modems: z.array(z.string()),
  faults: z.array(placedFaultSchema),
});

export type WorkOrder = z.infer<typeof workOrderSchema>;

/** All that is known of where one node's faults are. */
export interface NodeFaults {
  faults: PlacedFault[];
  orders: WorkOrder[];
}

const isDrop = ({ modems }: PlacedFault): boolean => modems.length <= 1;

function placeOf(fault: PlacedFault): string {
  const { modems, commonPoint, located } = fault;
  if (isDrop(fault)) return `Drop of ${modems.at(0) ?? "an unnamed modem"}`;
  if (commonPoint === undefined) return "Unknown";
  return located ? commonPoint : `Behind ${commonPoint}`;
}

function whereText(fault: PlacedFault): string {
  const { modems, commonPoint, cleanBehind, boundedBy, cleanBeyond } = fault;
  const others = `${counted(cleanBeyond, "other")} behind ${boundedBy ?? ""} ${cleanBeyond === 1 ? "does" : "do"} not`;
  if (commonPoint === undefined)
    return isDrop(fault)
      ? "No other modem is known to share it."
      : "Its cause lies before their paths part. A topology would name the place.";
  if (isDrop(fault) && boundedBy === undefined)
    return "No neighbour was measured without it, so it may lie anywhere from the node to this modem.";
  const stretch =
    boundedBy === commonPoint ? "at its drop and in the home" : `from ${boundedBy ?? ""} to the home`;
  if (isDrop(fault)) return `This modem shows it and ${others}: look ${stretch}.`;
  const share = `${modems.length} of the ${modems.length + cleanBehind} modems measured behind ${commonPoint} show it`;
  if (!fault.located) return `${share}. A topology with amplifiers and taps would name the place.`;
  if (boundedBy === undefined) return `${share}: look at ${commonPoint} and ahead of it.`;
  return `${share}, and ${others}: look at ${commonPoint} and its cable from ${boundedBy}.`;
}

function orderOf(faults: PlacedFault[], topology: Topology): WorkOrder {
  const widest = best(faults, ({ customers }) => customers);
  const { health, severity } = best(faults, (fault) => fault.severity);
  const { node, path, customers } = widest;
  const modems = [...new Set(faults.flatMap((fault) => fault.modems))].sort();
  const address = isDrop(widest) ? topology.get(modems[0])?.address : undefined;
  return {
    place: placeOf(widest),
    node,
    path,
    address,
    customers: Math.max(customers, modems.length),
    health,
    severity,
    where: whereText(widest),
    modems,
    faults,
  };
}

/** Faults that cannot be located are one order only if the same modems have them. */
function orderKeyOf(fault: PlacedFault): string {
  return (isDrop(fault) || !fault.located ? fault.modems : ["", ...fault.path]).join("\n");
}

/** `topology` holds the modems of one node, or none if `modems` have no known place. */
export function surveyNode(modems: Evidence[], topology: Topology): NodeFaults {
  const faults = placeFaults(modems, topology);
  const places = new Map<string, PlacedFault[]>();
  for (const fault of faults.filter(({ exceedsLimit, severity }) => exceedsLimit && severity >= 1))
    places.set(orderKeyOf(fault), [...(places.get(orderKeyOf(fault)) ?? []), fault]);
  return { faults, orders: [...places.values()].map((each) => orderOf(each, topology)) };
}

/** Modems that a topology leaves out are each surveyed alone. */
export function surveyStrays(modems: Evidence[]): NodeFaults {
  return joined(modems.map((modem) => surveyNode([modem], new Map())));
}

/** Ranks the orders by the customers affected, and then by the worst health among them. */
export function joined(nodes: NodeFaults[]): NodeFaults {
  const orders = nodes
    .flatMap((node) => node.orders)
    .sort((a, b) => b.customers - a.customers || b.severity - a.severity);
  return { faults: nodes.flatMap(({ faults }) => faults), orders };
}
