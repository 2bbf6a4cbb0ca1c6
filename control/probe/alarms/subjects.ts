// The keys by which a fault is matched with the alarm that stands for it.
import type { Alarm } from "./alarm.js";
import type { Condition } from "./conditions.js";

/** An earlier release kept one alarm for all indicators, and gave it no severity. This is its key. */
const ANY_INDICATOR = "stream";

export const groupOf = ({ kind, indicator }: Condition): string => `${kind}/${indicator}`;

/** An indicator has one alarm a service, however many of its PIDs are hit. */
export const ownKey = (each: Condition): string =>
  `${groupOf(each)}/${each.serviceId ?? each.serviceName}/${each.indicator ?? each.pid}`;

/** The key of one service in a summary. Without a service, it is that of the PIDs that belong to none. */
export const memberKey = (each: Condition, serviceId?: number): string => `${groupOf(each)}/${serviceId}`;

/** An alarm that has any of these keys stands for the condition. */
export function keysOfCondition(each: Condition): string[] {
  return [ownKey(each), memberKey(each, each.serviceId), ...(each.kind === "stream" ? [ANY_INDICATOR] : [])];
}

export function keysOfAlarm(alarm: Alarm): string[] {
  const { kind, severity, indicator, serviceIds } = alarm;
  if (kind === "stream" && severity === undefined) return [ANY_INDICATOR];
  if (!serviceIds) return [ownKey(alarm)];
  const members = serviceIds.map((id) => memberKey(alarm, id));
  return indicator === undefined && members.length > 0 ? members : [...members, memberKey(alarm)];
}
