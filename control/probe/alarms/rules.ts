// The conditions that raise and clear the alarms about a carrier, evaluated on one second's reading.
import { counted } from "../../../common/units.js";
import { FAULT_KIND } from "../../../demux/monitor/fault.js";
import type { AlarmSettings } from "../../config/alarms.js";
import { isLoss, isOpen } from "../fault-kinds.js";
import { type Reading, SETTLING_TICKS } from "../reading.js";
import type { Alarm } from "./alarm.js";

/** An alarm waits this many readings, in case a greater fault comes to explain it. */
export const HOLD_TICKS = 2;

/** With neither `fault` nor `isHealthy`, the value lies within the hysteresis, and the alarm keeps its state. */
export interface RuleResult {
  kind: Alarm["kind"];
  fault?: string;
  isHealthy?: boolean;
  /** The number of consecutive faults that raises the alarm. */
  persistence: number;
  /** One fault is enough, but the alarm waits for `persistence` readings. */
  isLatched?: boolean;
  /** When the fault or the health began, if that is known. */
  since?: number;
}

type Rule = (reading: Reading, settings: AlarmSettings, ticks: number) => RuleResult | undefined;

const lock: Rule = ({ state, problem, merDb, faults = [] }, { raiseSeconds: persistence }, ticks) => {
  const loss = faults.findLast(isLoss);
  if (state === "locked" && !(loss && isOpen(loss)))
    return { kind: "lock", isHealthy: true, persistence, since: loss?.endedAt };
  // A band's carrier is idle while it is not being measured.
  if (state === "idle") return undefined;
  if (state === "searching" && ticks <= SETTLING_TICKS) return undefined;
  // A front end may hold a carrier that is too weak to decode.
  const mer = merDb === undefined ? "" : ` The MER is ${merDb.toFixed(1)} dB.`;
  const detail =
    loss?.kind === FAULT_KIND.inputLost || state === "locked" ? `${loss?.detail ?? ""}${mer}` : undefined;
  return {
    kind: "lock",
    fault: `No lock. ${problem ?? detail ?? ""}`.trim(),
    persistence,
    since: loss?.startedAt,
  };
};

const margin: Rule = ({ marginDb, merDb = NaN, mode = "" }, settings) => {
  if (marginDb === undefined) return undefined;
  const fault = `The margin is ${marginDb.toFixed(1)} dB: ${mode} at a MER of ${merDb.toFixed(1)} dB.`;
  return {
    kind: "margin",
    fault: marginDb < settings.marginDb ? fault : undefined,
    isHealthy: marginDb >= settings.marginDb + settings.hysteresisDb,
    persistence: settings.raiseSeconds,
  };
};

const errors: Rule = ({ blocks = 0, failedBlocks = 0 }, { errorBlocks }) => {
  if (blocks + failedBlocks === 0) return undefined;
  const fault = `${failedBlocks} of ${counted(blocks, "FEC block")} in a second could not be corrected.`;
  return {
    kind: "errors",
    fault: failedBlocks >= errorBlocks ? fault : undefined,
    isHealthy: failedBlocks < errorBlocks / 2,
    persistence: 1 + HOLD_TICKS,
    isLatched: true,
  };
};

/** `ticks` counts the readings since the last change of channel. */
export function evaluateRules(reading: Reading, settings: AlarmSettings, ticks: number): RuleResult[] {
  return [lock, margin, errors].flatMap((rule) => rule(reading, settings, ticks) ?? []);
}
