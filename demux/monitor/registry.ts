import type { z } from "zod";
import { ipos } from "../ipos/entry.js";
import { dvbRcs } from "../rcs/entry.js";
import type { CarrierQuality, MonitorEntry } from "./contract.js";
import { flow } from "./flow.js";
import { pcrTiming } from "./pcr/monitor.js";
import { tr101290 } from "./tr101290.js";

const REGISTERED = [flow, pcrTiming, tr101290, dvbRcs, ipos] as const;

/** Every monitor of a transport stream. Their keys end the analysis, in this order. */
export const MONITORS: readonly MonitorEntry[] = REGISTERED;

export const MONITOR_SHAPE = Object.fromEntries(MONITORS.map(({ key, schema }) => [key, schema])) as {
  [Entry in (typeof REGISTERED)[number] as Entry["key"]]: Entry["schema"];
};

export type MonitorResults = z.output<z.ZodObject<typeof MONITOR_SHAPE>>;

function present(results: Record<string, object | undefined>): { monitor: MonitorEntry; result: object }[] {
  return MONITORS.flatMap((monitor) => {
    const result = results[monitor.key];
    return result ? { monitor, result } : [];
  });
}

/** One kind of text, as a list of lines from each monitor that has a result. */
export function monitorText(
  kind: "notes" | "paragraph" | "warnings",
  results: Partial<MonitorResults> = {},
): string[][] {
  return present(results).map(({ monitor, result }) => monitor[kind]?.(result) ?? []);
}

/** Adds the figures that need the carrier's mode or MER. */
export function withCarrier<Results extends Partial<MonitorResults>>(
  results: Results,
  carrier: CarrierQuality,
): Results {
  const entries = present(results).map(
    ({ monitor, result }) => [monitor.key, monitor.withCarrier?.(result, carrier) ?? result] as const,
  );
  return { ...results, ...Object.fromEntries(entries) };
}

/** The results that describe interactive networks. Undefined if there are none. */
export function networksIn(results: MonitorResults): Partial<MonitorResults> | undefined {
  const networks = present(results).filter(({ monitor }) => monitor.isNetwork);
  return networks.length > 0
    ? Object.fromEntries(networks.map(({ monitor, result }) => [monitor.key, result]))
    : undefined;
}
