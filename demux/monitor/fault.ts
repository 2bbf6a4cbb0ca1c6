import { z } from "zod";

/** The kinds of fault that settop's transport stream checks find, beside the indicators of TR 101 290. */
export const FAULT_KIND = {
  carrierLost: "carrier-lost",
  inputLost: "input-lost",
  outage: "outage",
  scrambled: "scrambled",
  missingTrack: "missing-track",
} as const;

export const NO_CLOCK = "the stream has no PCR, and the input no other clock";

export const faultSchema = z.object({
  id: z.number().describe("counts from 1 in each reception"),
  kind: z
    .string()
    .describe(`${Object.values(FAULT_KIND).join(", ")}, black, frozen, silent, or a TR 101 290 indicator`),
  serviceId: z.number().optional().describe("absent if it is the whole stream's, or several services'"),
  serviceIds: z.array(z.number()).optional().describe("the services that share its PID"),
  serviceName: z.string().optional().describe("of an expected service whose id is unknown"),
  pid: z.number().optional(),
  startSeconds: z.number().describe("when it began, not when it was noticed"),
  endSeconds: z.number().optional().describe("absent if it still lasts"),
  count: z.number().optional().describe("of the single errors that were merged into it"),
  cause: z.string().optional().describe("the kind of the fault that it follows from"),
  causeId: z.number().optional().describe("that fault's id"),
  detail: z.string().optional().describe("what was seen, for people"),
  merDb: z.number().optional().describe("the carrier's, when it began"),
});

export const faultTotalSchema = z.object({
  kind: z.string(),
  faults: z.number(),
  seconds: z.number().describe("the sum of their lengths"),
});

export const notMeasuredSchema = z.object({
  what: z.string(),
  cause: z.string(),
  serviceId: z.number().optional(),
});

export type Fault = z.infer<typeof faultSchema>;
export type FaultTotal = z.infer<typeof faultTotalSchema>;
export type NotMeasured = z.infer<typeof notMeasuredSchema>;
/** What a check says of a fault. The log adds the id and the times, and the services of its PID. */
export type FaultSubject = Omit<Fault, "id" | "startSeconds" | "endSeconds" | "count">;
