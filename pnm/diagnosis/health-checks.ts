// Each thing that a line's health rests on. A check gives no verdict on what was not measured.
import { modulationName } from "../../demux/docsis/dpd.js";
import { counted } from "../../common/units.js";
import { best, clamp, toDb } from "../../common/maths.js";
import { REQUIRED_SNR_DB } from "../../frontends/standards/docsis31/parameters.js";
import { counterChanges, type CounterChanges, type Status } from "../measurements/channel-status.js";
import { quantile } from "../measurements/statistics.js";
import type { Assessment } from "./assessment.js";
import { CANDIDATE } from "./bit-loading.js";
import { dbText, summaryOf } from "./finding.js";
import type { HealthThresholds } from "./health-thresholds.js";

/** The usual value is this far towards the best of the past, so that a lasting fault is slow to become usual. */
const USUAL_QUANTILE = 0.75;
/** Below this NMTER, the taps hold little but noise, and a rise means nothing. */
const NMTER_FLOOR_DB = -30;
/** Fewer lost codewords than this are one event, and say little of a ratio. */
const MIN_BAD_CODEWORDS = 10;

export interface HealthInput extends Assessment {
  upstream?: boolean;
  /** The line's earlier readings, oldest first. */
  past?: { merDb?: number; nmterDb?: number; status?: Status }[];
  /** How many subcarriers of each of the channel's profiles have each modulation. */
  profiles?: { name: string; subcarriers: Record<string, number> }[];
}

export interface Verdict {
  health: "good" | "watch" | "bad";
  reason: string;
  /** Whether the customer notices it. */
  isFelt: boolean;
  /** How far past the grade's threshold it is. For a good line, that is negative. */
  overDb: number;
}

type Check = (line: HealthInput, thresholds: HealthThresholds) => Verdict[];

/** Grades a figure in dB of which more is worse. */
function graded(valueDb: number, watchDb: number, badDb = Infinity): Pick<Verdict, "health" | "overDb"> {
  if (valueDb > badDb) return { health: "bad", overDb: Math.min(100, valueDb - badDb) };
  return { health: valueDb > watchDb ? "watch" : "good", overDb: clamp(valueDb - watchDb || 0, -100, 100) };
}

const unlessGood = (verdict: Verdict): Verdict[] => (verdict.health === "good" ? [] : [verdict]);

function usualOf(values: (number | undefined)[], share: number): number {
  return quantile(
    Float32Array.from(values, (value) => value ?? NaN),
    share,
  );
}

function meanNeedOf(subcarriers: Record<string, number>): number {
  let total = 0;
  let count = 0;
  for (const [bits, needDb] of REQUIRED_SNR_DB) {
    const loaded = subcarriers[modulationName(bits)] || 0;
    total += loaded * needDb;
    count += loaded;
  }
  return total / count;
}

/** The margin of the most robust profile, which is the last that the CMTS can fall back on. */
function profileMargin(
  { margins = [], profiles = [] }: HealthInput,
  merDb: number,
): [number, string] | undefined {
  const measured = margins.filter(({ profile }) => !profile.startsWith(CANDIDATE));
  const estimated = profiles.map(({ name, subcarriers }) => ({
    profile: name,
    marginDb: merDb - meanNeedOf(subcarriers),
  }));
  const known = measured.length > 0 ? measured : estimated.filter(({ marginDb }) => !Number.isNaN(marginDb));
  if (known.length === 0) return undefined;
  const safest = best(known, ({ marginDb }) => marginDb);
  return [safest.marginDb, `its most robust profile, ${safest.profile}, needs`];
}

function defaultNeed(
  { rxMer, status, upstream }: HealthInput,
  thresholds: HealthThresholds,
): [number, string] {
  if (upstream) return [thresholds.upstreamMerDb, "an upstream needs"];
  if (rxMer ?? status?.ofdm) return [thresholds.ofdmMerDb, "is assumed without its profiles"];
  return status?.bits === 6
    ? [thresholds.qam64MerDb, "64-QAM needs"]
    : [thresholds.qam256MerDb, "256-QAM needs"];
}

const margin: Check = (line, thresholds) => {
  const merDb = line.rxMer?.meanDb ?? line.status?.snrDb;
  if (merDb === undefined) return [];
  const [needDb, whose] = defaultNeed(line, thresholds);
  const [marginDb, need] = profileMargin(line, merDb) ?? [merDb - needDb, whose];
  const side = `${dbText(Math.abs(marginDb))} ${marginDb < 0 ? "below" : "above"}`;
  const name = line.rxMer ? "RxMER" : "SNR";
  const reason = `The ${name} is ${dbText(merDb)}, which is ${side} the ${dbText(merDb - marginDb)} that ${need}.`;
  return [{ ...graded(-marginDb, -thresholds.watchMarginDb, -thresholds.badMarginDb), isFelt: true, reason }];
};

const fall: Check = ({ rxMer, status, past = [] }, { watchFallDb, badFallDb }) => {
  const merDb = rxMer?.meanDb ?? status?.snrDb ?? NaN;
  const usualDb = usualOf(
    past.map((each) => (rxMer ? each.merDb : each.status?.snrDb)),
    USUAL_QUANTILE,
  );
  const reason = `The ${rxMer ? "RxMER" : "SNR"} has fallen by ${dbText(usualDb - merDb)}, from ${dbText(usualDb)} to ${dbText(merDb)}.`;
  return unlessGood({ ...graded(usualDb - merDb, watchFallDb, badFallDb), isFelt: false, reason });
};

function changesOf({ status, past = [] }: HealthInput): CounterChanges | undefined {
  return status && counterChanges(status, past.findLast((each) => each.status)?.status);
}

function lossVerdicts(
  counts: CounterChanges["codewords"],
  where: string,
  isRecent: boolean,
  { watchUncorrectable, badUncorrectable }: HealthThresholds,
): Verdict[] {
  if (!counts || counts.total <= 0) return [];
  const { total, uncorrectable } = counts;
  const badDb = isRecent && uncorrectable >= MIN_BAD_CODEWORDS ? toDb(badUncorrectable) : Infinity;
  const reason = `The line lost ${uncorrectable > 0 ? uncorrectable : "none"} of ${counted(total, "codeword")}${where}.`;
  return [
    { ...graded(toDb(uncorrectable / total), toDb(watchUncorrectable), badDb), isFelt: isRecent, reason },
  ];
}

const losses: Check = (line, thresholds) => {
  const { codewords, sinceLastPoll = false } = changesOf(line) ?? {};
  const period = sinceLastPoll ? " since the last poll" : " since the modem started";
  return [
    ...(line.fec ?? []).flatMap((counts) =>
      lossVerdicts(counts, ` in profile ${counts.profile}`, true, thresholds),
    ),
    ...lossVerdicts(codewords, period, sinceLastPoll, thresholds),
  ];
};

const timeouts: Check = (line, { watchT3Timeouts, badT4Timeouts }) => {
  const { t3Timeouts = 0, t4Timeouts = 0 } = changesOf(line) ?? {};
  const verdict = (health: Verdict["health"], count: number, limit: number, noun: string): Verdict[] => {
    const reason = `The modem has had ${counted(count, noun)} since the last poll.`;
    return count < limit ? [] : [{ health, isFelt: true, overDb: toDb(count / limit), reason }];
  };
  return [
    ...verdict("watch", t3Timeouts, watchT3Timeouts, "T3 timeout"),
    ...verdict("bad", t4Timeouts, badT4Timeouts, "T4 timeout"),
  ];
};

const levels: Check = ({ status = {}, upstream }, thresholds) => {
  const verdict = (subject: string, dbmv: number | undefined, limit: number, sign: number): Verdict[] => {
    if (dbmv === undefined) return [];
    const grade = graded(sign * dbmv, sign * limit);
    const side = grade.health === "good" ? "within" : sign > 0 ? "above" : "below";
    const reason = `${subject} ${dbmv.toFixed(1)} dBmV, which is ${side} the limit of ${limit} dBmV.`;
    return [{ ...grade, isFelt: false, reason }];
  };
  const { powerDbmv, cmtsPowerDbmv } = status;
  if (upstream)
    return [
      ...verdict("The modem transmits at", powerDbmv, thresholds.maxTransmitDbmv, 1),
      ...verdict("The CMTS receives", cmtsPowerDbmv, thresholds.minCmtsDbmv, -1),
    ];
  return [
    ...verdict("The modem receives", powerDbmv, thresholds.maxReceiveDbmv, 1),
    ...verdict("The modem receives", powerDbmv, thresholds.minReceiveDbmv, -1),
  ];
};

const preEqualisation: Check = ({ preEqualiser, past = [] }, thresholds) => {
  if (!preEqualiser) return [];
  const { nmterDb } = preEqualiser;
  const usualDb = usualOf(
    past.map((each) => each.nmterDb),
    1 - USUAL_QUANTILE,
  );
  const rise = graded(nmterDb - Math.max(usualDb, NMTER_FLOOR_DB), thresholds.watchNmterRiseDb);
  const level = graded(nmterDb, thresholds.watchNmterDb, thresholds.badNmterDb);
  const effort = level.health === "good" ? "has little to correct" : "has much to correct";
  return [
    { ...level, isFelt: false, reason: `The pre-equaliser ${effort}: its NMTER is ${dbText(nmterDb)}.` },
    ...unlessGood({
      ...rise,
      isFelt: false,
      reason: `The pre-equaliser's NMTER has risen from ${dbText(usualDb)} to ${dbText(nmterDb)}.`,
    }),
  ];
};

/** A line that changes from one ranging to the next has a loose or corroded joint. */
const corrections: Check = ({ ranging }, thresholds) => {
  const { aborts = 0, drift } = ranging ?? {};
  const aborted = `The CMTS has aborted the modem's ranging ${counted(aborts, "time")}.`;
  const verdicts: Verdict[] =
    aborts > 0 ? [{ health: "bad", isFelt: true, overDb: toDb(aborts), reason: aborted }] : [];
  if (!drift) return verdicts;
  const { powerSwingDb, maxTimingNs = 0, equaliserChangeDb = -Infinity } = drift;
  const verdict = (grade: ReturnType<typeof graded>, what: string): Verdict => ({
    ...grade,
    isFelt: false,
    reason: `The CMTS has corrected the modem's ${what}.`,
  });
  return [
    ...verdicts,
    verdict(
      graded(powerSwingDb, thresholds.watchSwingDb, thresholds.badSwingDb),
      `power over a range of ${dbText(powerSwingDb)}`,
    ),
    ...unlessGood(
      verdict(
        graded(toDb(maxTimingNs), toDb(thresholds.watchTimingNs)),
        `timing by ${Math.round(maxTimingNs)} ns at once`,
      ),
    ),
    ...unlessGood(
      verdict(
        graded(equaliserChangeDb, thresholds.watchEqualiserDb),
        `pre-equaliser by ${dbText(equaliserChangeDb)} at once`,
      ),
    ),
  ];
};

/** Margins and lost codewords have thresholds of their own. */
const findingsOverLimit: Check = ({ findings, judged = [] }, { badOverLimitDb }) => {
  const over = findings.filter(
    ({ kind, exceedsLimit }) => exceedsLimit && kind !== "margin" && kind !== "errors",
  );
  const verdicts = over.map((finding): Verdict => {
    const { overLimitDb = 0 } = finding;
    return {
      ...graded(Math.max(overLimitDb, Number.MIN_VALUE), 0, badOverLimitDb),
      isFelt: false,
      reason: summaryOf(finding),
    };
  });
  const reason = `Nothing in the ${judged.join(" or the ")} is over its limit.`;
  return verdicts.length > 0 || judged.length === 0
    ? verdicts
    : [{ health: "good", isFelt: false, overDb: -100, reason }];
};

export const HEALTH_CHECKS = [
  margin,
  fall,
  losses,
  timeouts,
  levels,
  preEqualisation,
  corrections,
  findingsOverLimit,
];
