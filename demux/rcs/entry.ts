import type { MonitorEntry } from "../monitor/contract.js";
import { RcsMonitor } from "./monitor.js";
import { rcsSchema } from "./summary.js";

const schema = rcsSchema.optional().describe("the forward signalling of DVB-RCS networks");

export const dvbRcs: MonitorEntry<"dvbRcs", typeof schema> = {
  key: "dvbRcs",
  schema,
  isNetwork: true,
  create: ({ multiplex, now }) => new RcsMonitor(multiplex, now),
  notes: ({ notes }) => notes,
};
