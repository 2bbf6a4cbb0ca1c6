import { z } from "zod";
import { decimal, integer } from "../../common/options/option-types.js";

const decibels = (usual: number, description: string): z.ZodDefault<z.ZodPreprocess<z.ZodNumber>> =>
  decimal(-100, 100).default(usual).describe(description);

/** Where a line's health turns from good to watch, and from watch to bad. */
export const healthThresholds = z.object({
  watchMarginDb: decibels(3, "watch a line whose MER is less than this over what it needs"),
  badMarginDb: decibels(0, "a line is bad if its MER is less than this over what it needs"),
  ofdmMerDb: decibels(27, "the RxMER that an OFDM downstream needs when its profiles are unknown"),
  qam256MerDb: decibels(30, "the MER that a 256-QAM downstream needs"),
  qam64MerDb: decibels(23.5, "the MER that a 64-QAM downstream needs"),
  upstreamMerDb: decibels(25, "the MER that an upstream needs at the CMTS"),
  watchFallDb: decibels(3, "watch a line whose MER is this far below its own past"),
  badFallDb: decibels(6, "a line is bad if its MER is this far below its own past"),
  watchUncorrectable: decimal(0, 1)
    .default(1e-6)
    .describe("watch a line that loses more than this share of its codewords"),
  badUncorrectable: decimal(0, 1)
    .default(1e-4)
    .describe("a line is bad if it loses more than this share of its codewords"),
  badOverLimitDb: decibels(10, "a line is bad if a finding is this far over its limit"),
  watchNmterDb: decibels(-16, "watch an SC-QAM upstream whose pre-equaliser's NMTER is over this"),
  badNmterDb: decibels(-10, "an SC-QAM upstream is bad if its pre-equaliser's NMTER is over this"),
  watchNmterRiseDb: decibels(6, "watch an SC-QAM upstream whose NMTER is this far over its own past"),
  minReceiveDbmv: decibels(-15, "watch a downstream that reaches the modem below this level"),
  maxReceiveDbmv: decibels(15, "watch a downstream that reaches the modem above this level"),
  maxTransmitDbmv: decibels(51, "watch an upstream that the modem sends above this level"),
  minCmtsDbmv: decibels(-9, "watch an upstream that reaches the CMTS below this level"),
  watchSwingDb: decibels(3, "watch a modem whose power the CMTS corrects over more than this range"),
  badSwingDb: decibels(
    8,
    "an upstream is bad if the CMTS corrects the modem's power over more than this range",
  ),
  watchTimingNs: decimal(1, 1e9)
    .default(1000)
    .describe("watch a modem whose timing the CMTS corrects by more than this at once"),
  watchEqualiserDb: decibels(
    -20,
    "watch a modem whose pre-equaliser the CMTS adjusts by more than this at once",
  ),
  watchT3Timeouts: integer(1, 1e9)
    .default(10)
    .describe("watch an upstream with this many T3 timeouts between two polls"),
  badT4Timeouts: integer(1, 1e9)
    .default(1)
    .describe("an upstream is bad with this many T4 timeouts between two polls"),
});

export type HealthThresholds = z.output<typeof healthThresholds>;
