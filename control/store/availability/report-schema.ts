import { z } from "zod";

const span = {
  start: z.number().describe("in seconds since 1970"),
  end: z.number().describe("the first second after it"),
  seconds: z.number(),
};

const outageSchema = z.object({
  ...span,
  cause: z.string(),
  startSeen: z.boolean().describe("otherwise it may have begun before the period, or while not measured"),
  endSeen: z.boolean().describe("otherwise it may have gone on"),
  ongoing: z.boolean().optional().describe("it still lasts"),
});

const serviceSchema = z.object({
  tuner: z.string(),
  channel: z.string(),
  id: z.number().optional().describe("absent for an expected service that no table names"),
  name: z.string().optional(),
  availability: z
    .number()
    .optional()
    .describe("the time on air, as a share of the time on and off air; absent if there was neither"),
  onAirSeconds: z.number(),
  offAirSeconds: z.number(),
  notExpectedSeconds: z.number().describe("away, but declared part-time or ignored"),
  notMeasuredSeconds: z.number().describe("with the three before it, this makes up the period"),
  erroredSeconds: z.number().describe("of those on air"),
  notMeasured: z.array(z.object({ cause: z.string(), seconds: z.number() })),
  outageCount: z.number().describe("including any that the list has no room for"),
  outages: z.array(outageSchema),
});

const tunerSchema = z.object({
  name: z.string(),
  notMeasuredSeconds: z.number().describe("in which it measured no channel"),
  gapCount: z.number().describe("including any that the list has no room for"),
  gaps: z.array(z.object({ ...span, cause: z.string() })).describe("when that was, and why"),
});

export const availabilitySchema = z.object({
  probe: z.string(),
  from: z.number().describe("in seconds since 1970"),
  to: z.number().describe("the first second after the period"),
  zone: z.string().describe("in which the period was read, and in which the page and the CSV give times"),
  tuners: z.array(tunerSchema),
  services: z.array(serviceSchema),
  problems: z.array(z.string()).describe("what could not be read, or had to be left out"),
});

export type Outage = z.infer<typeof outageSchema>;
export type ServiceAvailability = z.infer<typeof serviceSchema>;
export type TunerCoverage = z.infer<typeof tunerSchema>;
export type AvailabilityReport = z.infer<typeof availabilitySchema>;
