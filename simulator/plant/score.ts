// Compares what settop says of a simulated plant with the truth.
import type { Health } from "../../pnm/diagnosis/health.js";
import { POOR_SIGNAL } from "../../pnm/plant/evidence.js";
import type { PlacedFault } from "../../pnm/plant/placed-faults.js";
import type { WorkOrder } from "../../pnm/plant/work-orders.js";
import type { SimulatedFault } from "./faults.js";

const DELAY_TOLERANCE_US = 0.05;

export interface PlantScore {
  faults: number;
  /** The faults that no work order has at exactly their point. One whose modems were all offline is among them. */
  missed: SimulatedFault[];
  /** The work orders that have no true fault at its point. */
  strayOrders: WorkOrder[];
  healthyModems: number;
  flaggedHealthyModems: number;
}

function isSameImpairment(found: PlacedFault, truth: SimulatedFault): boolean {
  if (truth.kind === "noise") return found.kind === POOR_SIGNAL;
  if (found.kind !== truth.kind) return false;
  return truth.kind === "echo"
    ? Math.abs((found.delayUs ?? NaN) - truth.delayUs) < DELAY_TOLERANCE_US
    : Math.abs((found.frequencyHz ?? NaN) - truth.frequencyHz) < truth.widthHz / 2;
}

function finds({ faults }: WorkOrder, truth: SimulatedFault): boolean {
  return faults.some((found) => {
    const path = found.modems.length === 1 ? [...found.path, ...found.modems] : found.path;
    return found.located && path.join() === truth.path.join() && isSameImpairment(found, truth);
  });
}

export function scoreOf(
  truth: SimulatedFault[],
  orders: WorkOrder[],
  lines: (Health & { modem?: string })[],
): PlantScore {
  const faulty = new Set<string | undefined>(truth.flatMap(({ modems }) => modems));
  const healthy = lines.filter(({ modem, health }) => health !== undefined && !faulty.has(modem));
  const countModems = (some: typeof lines): number => new Set(some.map(({ modem }) => modem)).size;
  return {
    faults: truth.length,
    missed: truth.filter((fault) => !orders.some((order) => finds(order, fault))),
    strayOrders: orders.filter((order) => !truth.some((fault) => finds(order, fault))),
    healthyModems: countModems(healthy),
    flaggedHealthyModems: countModems(healthy.filter(({ health }) => health !== "good")),
  };
}
