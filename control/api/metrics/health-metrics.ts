import { healthOf } from "../../probe/health.js";
import type { Probe } from "../../probe/probe.js";
import { CAUSES, healthSchema } from "../../probe/verdict.js";
import type { Metric, Sample } from "./metric.js";

/** A sample for each of the `values` of a label: 1 if it is among the `present`, and otherwise 0. */
function flags(label: string, values: string[], present: string[]): Sample[] {
  return values.map((value) => [{ [label]: value }, Number(present.includes(value))]);
}

export function healthMetrics(probe: Probe): Metric[] {
  return [
    {
      name: "health_status",
      help: "1 for the status that /healthz gives",
      labels: ["status"],
      samples: () => flags("status", healthSchema.shape.status.options, [healthOf(probe).status]),
    },
    {
      name: "health_cause",
      help: "1 while /healthz gives this cause",
      labels: ["cause"],
      samples: () => flags("cause", Object.keys(CAUSES), healthOf(probe).causes),
    },
    {
      name: "history_dropped_records_total",
      help: "Records that left memory before Redis took them",
      labels: [],
      samples: () => [[{}, probe.stores.histories.droppedRecords]],
    },
  ];
}
