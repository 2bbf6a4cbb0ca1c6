import { z } from "zod";
import { type Registration, registrationSchema } from "../../pnm/snmp/cmts-modems.js";
import { problemSchema } from "./failure.js";

/** One modem to collect from. It has no endpoint if its CMTS gives it no address that may be asked. */
export const jobSchema = z.object({
  endpoint: z.object({ host: z.string().max(253), port: z.int().min(1).max(0xffff) }).optional(),
  registration: registrationSchema.optional(),
});

export const outcomeSchema = z.object({
  address: z.string().optional(),
  modem: z.string().optional(),
  node: z.string().optional(),
  description: z.string().optional().describe("sysDescr: the model and the firmware"),
  read: z.boolean().describe("whether the modem gave any channel"),
  testFiles: z.number().describe("how many results its tests gave"),
  problems: z.array(problemSchema),
});

export type Job = z.infer<typeof jobSchema>;
export type Outcome = z.infer<typeof outcomeSchema>;

export function jobOf(registration: Registration, port: number, mayAsk: (host: string) => boolean): Job {
  const host = registration.addresses.find(mayAsk);
  return { endpoint: host === undefined ? undefined : { host, port }, registration };
}
