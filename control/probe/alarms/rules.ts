// The conditions that raise and clear each kind of alarm, evaluated on one second's reading.
import { counted } from "../../../common/units.js";
import type { AlarmSettings } from "../../config/alarms.js";
import type { Reading } from "../reading.js";
import type { Alarm } from "./alarm.js";

/** A tuner has this many seconds to lock after a change of channel. */
const SETTLING_TICKS = 3;

/** With neither `fault` nor `isHealthy`, the value lies within the hysteresis, and the alarm keeps its state. */
export interface RuleResult {
  kind: Alarm["kind"];
  fault?: string;
  isHealthy?: boolean;
  /** The number of consecutive faults that raises the alarm. */
  persistence: number;
}

type Rule = (reading: Reading, settings: AlarmSettings, ticks: number) => RuleResult | undefined;

const lock: Rule = ({ state, problem = "" }, { raiseSeconds: persistence }, ticks) => {
  if (state === "locked") return { kind: "lock", isHealthy: true, persistence };
  if (state === "searching" && ticks <= SETTLING_TICKS) return undefined;
  return { kind: "lock", fault: `No lock. ${problem}`.trim(), persistence };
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
    persistence: 1,
  };
};

const stream: Rule = ({ state, streamErrors = [] }, settings) => {
  const raised = streamErrors.filter(({ priority }) => priority <= settings.priority);
  if (raised.length === 0)
    return state === "locked" ? { kind: "stream", isHealthy: true, persistence: 1 } : undefined;
  const list = raised.map(({ name, count }) => `${count} ${name}`).join(", ");
  return { kind: "stream", fault: `TR 101 290: ${list}.`, persistence: 1 };
};

/** `ticks` counts the readings since the last change of channel. */
export function evaluateRules(reading: Reading, settings: AlarmSettings, ticks: number): RuleResult[] {
  return [lock, margin, errors, stream].flatMap((rule) => rule(reading, settings, ticks) ?? []);
}
