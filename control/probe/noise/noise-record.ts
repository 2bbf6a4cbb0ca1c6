// A minute of a return band, as the series "noise" of the history keeps it.
import { inflateSync } from "node:zlib";
import { z } from "zod";
import { clamp } from "../../../common/maths.js";
import { noiseReportSchema } from "../../../pnm/noise/report.js";
import { compressed, type HistoryRecord } from "../../store/record.js";
import type { NoisePeriod } from "./protocol.js";

const MAX_FINDINGS = 5;
const MAX_COLUMNS = 4096;
/** A byte of the maximum hold is half a decibel, from this far under the floor. */
const UNDER_FLOOR_DB = 20;

const trendSchema = noiseReportSchema
  .pick({ bandHz: true, absolute: true, unit: true, impulseNoise: true })
  .extend({
    floor: z.object({ densityDb: z.number() }),
  });

/** What the plots over time need of a second or a minute. */
export type NoiseTrend = z.infer<typeof trendSchema> & { time: number; levelsDb: Float32Array };

export function trendOf({ time, report, spectra }: NoisePeriod): NoiseTrend {
  return { ...trendSchema.parse(report), time, levelsDb: spectra.maxHold };
}

export function noiseRecord({ time, report, spectra }: NoisePeriod): HistoryRecord {
  const { floor, findings } = report;
  const maxHold = Uint8Array.from(spectra.maxHold, (level) =>
    clamp(Math.round(2 * (level - floor.densityDb + UNDER_FLOOR_DB)), 0, 255),
  );
  const data = {
    ...report,
    floor: { ...floor, byFrequency: undefined },
    impulses: undefined,
    findings: findings.slice(0, MAX_FINDINGS),
  };
  return {
    series: "noise",
    id: String(Math.round(1000 * time)),
    time: Math.round(time),
    data,
    arrays: compressed({ maxHold }),
  };
}

/** A record that cannot be read gives nothing. */
export function trendsIn({ time, data, arrays }: HistoryRecord): NoiseTrend[] {
  const trend = trendSchema.safeParse(data).data;
  try {
    if (!trend || !arrays) return [];
    const steps = inflateSync(arrays.maxHold, { maxOutputLength: MAX_COLUMNS });
    return [
      {
        ...trend,
        time,
        levelsDb: Float32Array.from(steps, (step) => trend.floor.densityDb - UNDER_FLOOR_DB + step / 2),
      },
    ];
  } catch {
    return [];
  }
}
