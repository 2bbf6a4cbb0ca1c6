import type { MonitorEntry } from "../monitor/contract.js";
import { IposMonitor } from "./monitor.js";
import { withSignalQuality } from "./notes.js";
import { iposSchema } from "./summary.js";

const schema = iposSchema.optional().describe("what an IPoS outroute tells of its network");

export const ipos: MonitorEntry<"ipos", typeof schema> = {
  key: "ipos",
  schema,
  isNetwork: true,
  create: () => new IposMonitor(),
  notes: ({ notes }) => notes,
  withCarrier: (summary, { mode, merDb }) => withSignalQuality(summary, mode, merDb),
};
