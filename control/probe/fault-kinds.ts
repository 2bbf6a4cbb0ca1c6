import { FAULT_KIND } from "../../demux/monitor/fault.js";
import type { LiveFault } from "./service-reading.js";

type Subject = Pick<LiveFault, "kind" | "serviceId" | "serviceName">;

export const CONTENT_KINDS = ["black", "frozen", "silent"] as const;

/** The longest that TR 101 290 lets a PID or a table be absent, for the indicators that allow over 2 s. */
// prettier-ignore
const ABSENCE_SECONDS: Record<string, number | undefined> = {
  PID_error: 5, NIT_actual_error: 10, NIT_other_error: 10, SDT_other_error: 10, EIT_other_error: 20,
  TDT_error: 30, SI_repetition_error: 30,
};

/** A fresh analysis has found any standing fault of this indicator after so many seconds. */
export const secondsToNotice = (kind: string): number => 1 + (ABSENCE_SECONDS[kind] ?? 2);

export const isOpen = ({ endedAt }: LiveFault): boolean => endedAt === undefined;

export const isLoss = ({ kind }: Subject): boolean =>
  kind === FAULT_KIND.carrierLost || kind === FAULT_KIND.inputLost;

/** Whether it takes every service off the air. An expected service that no table lists has a name, but no id. */
export const isTotal = (fault: Subject): boolean =>
  isLoss(fault) || (fault.kind === FAULT_KIND.outage && (fault.serviceId ?? fault.serviceName) === undefined);

export const isContent = ({ kind }: Subject): boolean => CONTENT_KINDS.some((each) => each === kind);
