// The corrections that the CMTS has asked of one modem on one upstream.
import { z } from "zod";
import { rounded } from "../../common/units.js";
import { equaliserChangeDb } from "./pre-equaliser.js";
import { RANGING_STATUSES, type RangingResponse } from "./rng-rsp.js";
import { isOfdma, type Ucd } from "./ucd.js";

const MAX_LATEST = 16;
/** The clock whose periods a timing adjustment counts. */
const TIMING_HZ = { singleCarrier: 10.24e6, ofdma: 204.8e6 };

const figure = (description: string): z.ZodOptional<z.ZodNumber> =>
  z.number().optional().describe(description);

export const rangingFiguresSchema = z.object({
  responses: z.number(),
  continues: z.number().describe("responses that sent the modem round again"),
  aborts: z.number().describe("responses that made it start anew"),
  timingNs: figure("the sum of the corrections, like the next two; absent until the UCD gives their unit"),
  powerDb: z.number(),
  frequencyHz: z.number(),
  commandedPowerDbmv: figure("the last that the CMTS gave"),
  drift: z
    .object({
      maxTimingNs: figure("the largest correction"),
      powerSwingDb: z
        .number()
        .describe("between the lowest and the highest power that the corrections add up to"),
      equaliserChangeDb: figure("the largest adjustment: the energy outside its main tap over all"),
    })
    .optional()
    .describe("of the responses after the first success, when a sound line needs little correction"),
});

const correctionSchema = z.object({
  seconds: figure("by its upstream's MAPs, since the first of them"),
  status: z.enum(RANGING_STATUSES).optional(),
  timingAdjust: figure("as sent, with its fraction"),
  timingNs: z.number().optional(),
  powerDb: z.number().optional(),
  frequencyHz: z.number().optional(),
  equaliser: z.enum(["adjust", "set"]).optional(),
  equaliserChangeDb: z.number().optional(),
  channelOverride: z.number().optional(),
  downstreamOverrideHz: z.number().optional(),
});

export const rangingSchema = z.object({
  modem: z.string().regex(/^[\da-f]{2}(:[\da-f]{2}){5}$/),
  channelId: z.number(),
  sid: z.number(),
  ...rangingFiguresSchema.shape,
  latest: z.array(correctionSchema).describe("the last responses, oldest first"),
});

export type RangingFigures = z.infer<typeof rangingFiguresSchema>;
export type Ranging = z.infer<typeof rangingSchema>;
type Correction = z.infer<typeof correctionSchema>;

function correctionOf(response: RangingResponse, seconds: number | undefined): Correction {
  const { status, timingAdjust, timingFraction, taps, subcarriers, channelOverride, downstreamOverrideHz } =
    response;
  const changeDb = equaliserChangeDb(response);
  return {
    seconds,
    status,
    timingAdjust: timingFraction === undefined ? timingAdjust : (timingAdjust ?? 0) + timingFraction,
    powerDb: response.powerAdjustDb,
    frequencyHz: response.frequencyAdjustHz,
    equaliser: (taps ?? subcarriers?.[0])?.action,
    equaliserChangeDb: changeDb && rounded(changeDb, 1),
    channelOverride,
    downstreamOverrideHz,
  };
}

export class RangingLog {
  private sid = 0;
  private readonly sums = { responses: 0, continues: 0, aborts: 0, timing: 0, powerDb: 0, frequencyHz: 0 };
  private commandedPowerDbmv?: number;
  private drift?: { maxTiming: number; minPowerDb: number; maxPowerDb: number; equaliserChangeDb?: number };
  private readonly latest: Correction[] = [];

  /** A modem that is joining needs large corrections, so its drift counts only once it `isRanged`. */
  constructor(
    readonly modem: string,
    readonly channelId: number,
    public isRanged = false,
  ) {}

  get responses(): number {
    return this.sums.responses;
  }

  add(response: RangingResponse, seconds: number | undefined): void {
    const { sums } = this;
    const correction = correctionOf(response, seconds);
    const { status, timingAdjust = 0, powerDb = 0, frequencyHz = 0 } = correction;
    if (this.isRanged) this.addDrift(correction);
    this.isRanged = status === "success" || (this.isRanged && status !== "abort");
    this.sid = response.sid;
    sums.responses++;
    sums.continues += Number(status === "continue");
    sums.aborts += Number(status === "abort");
    sums.timing += timingAdjust;
    sums.powerDb += powerDb;
    sums.frequencyHz += frequencyHz;
    const commanded = response.commandedPower?.channels.find(({ channelId }) => channelId === this.channelId);
    this.commandedPowerDbmv = commanded?.powerDbmv ?? this.commandedPowerDbmv;
    if (this.latest.push(correction) > MAX_LATEST) this.latest.shift();
  }

  read(ucd: Ucd | undefined): Ranging {
    const { modem, channelId, sid, drift, commandedPowerDbmv } = this;
    const { timing, ...sums } = this.sums;
    const inNs = (periods?: number): number | undefined =>
      ucd && periods !== undefined
        ? rounded((1e9 * periods) / TIMING_HZ[isOfdma(ucd) ? "ofdma" : "singleCarrier"], 2)
        : undefined;
    return {
      ...{ modem, channelId, sid, ...sums, commandedPowerDbmv },
      timingNs: inNs(timing),
      drift: drift && {
        maxTimingNs: inNs(drift.maxTiming),
        powerSwingDb: drift.maxPowerDb - drift.minPowerDb,
        equaliserChangeDb: drift.equaliserChangeDb,
      },
      latest: this.latest.map((each) => ({ ...each, timingNs: inNs(each.timingAdjust) })),
    };
  }

  private addDrift({ timingAdjust = 0, powerDb = 0, equaliserChangeDb: changeDb }: Correction): void {
    const before = this.sums.powerDb;
    const drift = (this.drift ??= { maxTiming: 0, minPowerDb: before, maxPowerDb: before });
    drift.maxTiming = Math.max(drift.maxTiming, Math.abs(timingAdjust));
    drift.minPowerDb = Math.min(drift.minPowerDb, before + powerDb);
    drift.maxPowerDb = Math.max(drift.maxPowerDb, before + powerDb);
    if (changeDb !== undefined)
      drift.equaliserChangeDb = Math.max(drift.equaliserChangeDb ?? changeDb, changeDb);
  }
}
