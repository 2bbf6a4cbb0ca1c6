// Whether a line is good, to be watched or bad, and why.
import { z } from "zod";
import { rounded } from "../../common/units.js";
import { best } from "../../common/maths.js";
import { statusSchema } from "../measurements/channel-status.js";
import type { Assessment } from "./assessment.js";
import { HEALTH_CHECKS, type HealthInput, type Verdict } from "./health-checks.js";
import type { HealthThresholds } from "./health-thresholds.js";

export type { HealthInput };

const GRADES = ["good", "watch", "bad"] as const;
/** A verdict this far past its threshold is halfway up its range of severity. */
const HALFWAY_DB = 10;

export const healthSchema = z.object({
  health: z.enum(GRADES).optional().describe("absent if nothing that was measured can show a fault"),
  reason: z.string(),
  severity: z
    .number()
    .describe("for ranking: good is from 0 to 1, watch to 2 and bad to 3; -1 if not judged"),
});

export type Health = z.infer<typeof healthSchema>;

export const readingSchema = z.object({
  merDb: z.number().optional(),
  nmterDb: z.number().optional(),
  status: statusSchema.optional(),
});

/** What is kept of an assessment, for later ones to be compared with. */
export function readingOf({
  rxMer,
  preEqualiser,
  status,
}: Partial<Assessment>): z.infer<typeof readingSchema> {
  return { merDb: rxMer?.meanDb, nmterDb: preEqualiser?.nmterDb, status };
}

/** Within a grade, what the customer feels comes before what only foretells trouble. */
function severityOf({ health, isFelt, overDb }: Verdict): number {
  const withinHalf = 0.5 + (0.49 * overDb) / (Math.abs(overDb) + HALFWAY_DB);
  return GRADES.indexOf(health) + (Number(isFelt) + withinHalf) / 2;
}

/** The line's health is that of its worst verdict. */
export function healthOf(line: HealthInput, thresholds: HealthThresholds): Health {
  const verdicts = HEALTH_CHECKS.flatMap((check) => check(line, thresholds));
  if (verdicts.length === 0) return { reason: "Nothing that was measured can show a fault.", severity: -1 };
  const worst = best(verdicts, severityOf);
  return { health: worst.health, reason: worst.reason, severity: rounded(severityOf(worst), 4) };
}
