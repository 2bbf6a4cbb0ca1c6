// Which indicators of TR 101 290 could be judged in a stream, and why the others could not.
import { NO_CLOCK } from "./fault.js";
import type { IndicatorName } from "./indicators.js";

/** What a stream has given the checks to work on. */
export interface Evidence {
  /** Undefined for a stream with no clock. */
  seconds?: number;
  hasPat: boolean;
  /** Why DVB's tables are not due in this stream, if they are not. */
  dvbExemption?: string;
  isDocsis: boolean;
  isSegmented: boolean;
  hasTracks: boolean;
  hasClearTracks: boolean;
  hasPcrs: boolean;
}

/** The indicators that need a clock, and the time that must pass before each can be raised for an absence. */
// prettier-ignore
const MIN_SECONDS: Partial<Record<IndicatorName, number>> = {
  PAT_error_2: 0.5, PMT_error_2: 0.5, PID_error: 5, PCR_repetition_error: 0.1, PTS_error: 0.7, Unreferenced_PID: 0.5,
  NIT_actual_error: 10, NIT_other_error: 10, SI_repetition_error: 2, SDT_actual_error: 2, SDT_other_error: 10,
  EIT_actual_error: 2, EIT_other_error: 20, EIT_PF_error: 2, RST_error: 0, TDT_error: 30,
};

function lackOfSubject(name: IndicatorName, evidence: Evidence): string | undefined {
  if (evidence.isSegmented && /^(PAT|PMT)_/.test(name))
    return "HLS needs these tables only once in a segment";
  if (name === "PAT_error_2") return evidence.isDocsis ? "a DOCSIS stream needs no PAT" : undefined;
  if (name === "PMT_error_2") return evidence.hasPat ? undefined : "the stream has no PAT";
  if (name === "PCR_repetition_error" || name === "PCR_discontinuity_indicator_error")
    return evidence.hasPcrs ? undefined : "no service's PCRs came";
  if (/^(NIT|SI|SDT|EIT|RST|TDT)_/.test(name)) return evidence.dvbExemption;
  if (name !== "PID_error" && name !== "PTS_error") return undefined;
  if (!evidence.hasTracks) return "no PMT lists video or audio that must not pause";
  return name === "PTS_error" && !evidence.hasClearTracks ? "no clear video or audio came" : undefined;
}

/** Returns undefined for an indicator that was measured. */
export function whyNotMeasured(name: IndicatorName, evidence: Evidence): string | undefined {
  const { seconds } = evidence;
  const minSeconds = MIN_SECONDS[name];
  if (seconds === undefined && minSeconds !== undefined) return NO_CLOCK;
  const isShort = seconds !== undefined && seconds <= (minSeconds ?? -1);
  return (
    lackOfSubject(name, evidence) ?? (isShort ? "the stream is shorter than their time limits" : undefined)
  );
}
