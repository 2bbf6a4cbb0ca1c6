// One modem's line, from its probes, judged by the upstream's limits (DOCSIS 3.1 PHY table 4).
import { z } from "zod";
import { toDb } from "../../common/maths.js";
import { rounded } from "../../common/units.js";
import { assess, type AssessmentOptions, assessmentSchema } from "../../pnm/diagnosis/assessment.js";
import { dbText, type Finding } from "../../pnm/diagnosis/finding.js";
import { againstLimit, limitsOf } from "../../pnm/diagnosis/limits.js";
import type { Measurement } from "../../pnm/measurements/measurement.js";
import { levelsOf } from "../../pnm/measurements/statistics.js";
import type { ProbeAverage } from "./probe-average.js";

const curveSchema = z.object({ firstHz: z.number(), stepHz: z.number(), db: z.array(z.number().nullable()) });

export const modemLineSchema = assessmentSchema.pick({ rxMer: true, findings: true, judged: true }).extend({
  probes: z.number(),
  power: z
    .object({ level: z.number(), unit: z.enum(["dBFS", "dBmV"]) })
    .optional()
    .describe("over the whole channel, from the latest probes"),
  delayNs: z.number().optional().describe("after the mean of all the modems"),
  rxMerBySubcarrier: curveSchema.optional(),
  response: curveSchema
    .extend({
      preEqualised: z
        .boolean()
        .describe("every probe came through the pre-equaliser, so this is only what that leaves"),
    })
    .optional(),
});

export type ModemLine = z.infer<typeof modemLineSchema>;

/** A modem's probes with its pre-equaliser, and without. */
export interface ProbeAverages {
  equalised?: ProbeAverage;
  unequalised?: ProbeAverage;
}

function curveOf({ grid }: ProbeAverage, levelsDb: Float32Array): z.infer<typeof curveSchema> {
  return {
    ...grid,
    db: Array.from(levelsDb, (level) => (Number.isFinite(level) ? rounded(level, 1) : null)),
  };
}

function noiseFindings(meanDb = Infinity): Finding[] {
  const { carrierToNoiseDb: limitDb } = limitsOf({ upstream: true });
  if (meanDb >= limitDb) return [];
  const text = `The RxMER is ${dbText(meanDb)}, under the ${limitDb} dB that an upstream should have.`;
  return [{ kind: "margin", levelDb: rounded(meanDb - limitDb, 1), ...againstLimit(limitDb - meanDb), text }];
}

export function assessLine(
  { equalised, unequalised }: ProbeAverages,
  options: AssessmentOptions & { calibration?: number },
): ModemLine {
  // The line shows best without the pre-equaliser, and the RxMER and the power of the data with it.
  const line = unequalised ?? equalised;
  const data = equalised ?? unequalised;
  if (!line || !data) return { probes: 0, findings: [], judged: [] };
  const noise = data.merDb().some(Number.isFinite) ? data : line;
  const merDb = noise.merDb();
  const values = line.responseValues();
  const measurements: Measurement[] = [
    { type: "channel-estimate", ...line.grid, firstIndex: 0, values },
    { type: "rxmer", upstream: true, ...noise.grid, firstIndex: 0, merDb },
  ];
  const { rxMer, findings, judged } = assess({ measurements, absolute: true, prefixSeconds: null }, options);
  const { calibration } = options;
  return {
    probes: (equalised?.probes ?? 0) + (unequalised?.probes ?? 0),
    power: {
      level: rounded(toDb(data.power) + (calibration ?? 0), 2),
      unit: calibration === undefined ? "dBFS" : "dBmV",
    },
    delayNs: Math.round(1e9 * data.delaySeconds),
    rxMer,
    findings: [...noiseFindings(rxMer?.meanDb), ...findings],
    judged,
    rxMerBySubcarrier: rxMer && curveOf(noise, merDb),
    response: { ...curveOf(line, levelsOf(values)), preEqualised: !unequalised },
  };
}
