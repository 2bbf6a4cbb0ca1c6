// What one second's reading says for or against each kind of alarm.
import { counted } from "../../../common/units.js";
import type { AlarmSettings } from "../../config/schema.js";
import type { Reading } from "../reading.js";
import type { Alarm } from "./alarm.js";

/** A tuner has this many seconds to lock on a channel that it has just come to. */
const SETTLING_TICKS = 3;

/** With neither `fault` nor `isSound` a figure lies within the hysteresis, and the alarm stays as it is. */
export interface Verdict {
  kind: Alarm["kind"];
  fault?: string;
  isSound?: boolean;
  /** How many such verdicts in a row it takes to raise it. */
  persistence: number;
}

type Rule = (reading: Reading, settings: AlarmSettings, ticks: number) => Verdict | undefined;

const lock: Rule = ({ state, problem = "" }, { raiseSeconds: persistence }, ticks) => {
  if (state === "locked") return { kind: "lock", isSound: true, persistence };
  if (state === "searching" && ticks <= SETTLING_TICKS) return undefined;
  return { kind: "lock", fault: `No lock. ${problem}`.trim(), persistence };
};

const margin: Rule = ({ marginDb, merDb = NaN, mode = "" }, settings) => {
  if (marginDb === undefined) return undefined;
  const fault = `The margin is ${marginDb.toFixed(1)} dB: ${mode} at a MER of ${merDb.toFixed(1)} dB.`;
  return {
    kind: "margin",
    fault: marginDb < settings.marginDb ? fault : undefined,
    isSound: marginDb >= settings.marginDb + settings.hysteresisDb,
    persistence: settings.raiseSeconds,
  };
};

const errors: Rule = ({ blocks = 0, failedBlocks = 0 }, { errorBlocks }) => {
  if (blocks + failedBlocks === 0) return undefined;
  const fault = `${failedBlocks} of ${counted(blocks, "FEC block")} in a second could not be corrected.`;
  return {
    kind: "errors",
    fault: failedBlocks >= errorBlocks ? fault : undefined,
    isSound: failedBlocks < errorBlocks / 2,
    persistence: 1,
  };
};

const stream: Rule = ({ state, streamErrors = [] }, settings) => {
  const raised = streamErrors.filter(({ priority }) => priority <= settings.priority);
  if (raised.length === 0)
    return state === "locked" ? { kind: "stream", isSound: true, persistence: 1 } : undefined;
  const list = raised.map(({ name, count }) => `${count} ${name}`).join(", ");
  return { kind: "stream", fault: `TR 101 290: ${list}.`, persistence: 1 };
};

/** `ticks` counts the readings since the tuner came to the channel. */
export function verdictsOn(reading: Reading, settings: AlarmSettings, ticks: number): Verdict[] {
  return [lock, margin, errors, stream].flatMap((rule) => rule(reading, settings, ticks) ?? []);
}
