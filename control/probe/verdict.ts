import { z } from "zod";

/** What can be wrong with a probe, in the words that a client without the token is given. */
export const CAUSES = {
  tuner: "A tuner has no input, or its thread has stopped.",
  redis: "Redis cannot be used.",
  state: "The probe's state cannot be saved.",
  history: "History cannot be stored.",
  recording: "A recording is failing.",
  guide: "The guide cannot be saved.",
  timers: "A timer cannot be kept.",
  plant: "The store of the plant's modems cannot be read or written.",
  alarms: "Alarms cannot be sent, or their captures saved.",
  collect: "Modems cannot be collected from.",
} as const;

export type Cause = keyof typeof CAUSES;

/** A cause is any text, since another probe of the fleet may be of a later release. */
export const healthSchema = z.object({
  status: z.enum(["ok", "degraded", "failing"]),
  causes: z.array(z.string()).describe(`any of ${Object.keys(CAUSES).join(", ")}`),
  problems: z
    .array(z.object({ cause: z.string(), text: z.string() }))
    .describe("what is wrong, in sentences"),
});

export type Health = z.infer<typeof healthSchema>;

/** The verdict on a probe of the fleet that gives none any more. */
export function failing(cause: "silent" | "stopped", text: string): Health {
  return { status: "failing", causes: [cause], problems: [{ cause, text }] };
}
