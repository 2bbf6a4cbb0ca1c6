// The alarm that each fault of a transport stream calls for.
import { counted } from "../../../common/units.js";
import { DEFAULT_OUTAGE_SECONDS } from "../../../demux/monitor/declarations.js";
import { FAULT_KIND } from "../../../demux/monitor/fault.js";
import type { AlarmKind, AlarmSettings } from "../../config/alarms.js";
import { CONTENT_KINDS, isLoss, isTotal } from "../fault-kinds.js";
import type { LiveFault } from "../service-reading.js";
import { type Alarm, severityOf } from "./alarm.js";

/** What an alarm says of its fault. */
export type Condition = Pick<
  Alarm,
  | "kind"
  | "text"
  | "severity"
  | "indicator"
  | "serviceId"
  | "serviceName"
  | "serviceIds"
  | "pid"
  | "startedAt"
  | "endedAt"
>;

const MAX_NAMED_SERVICES = 5;
const SEVERITY_OF_PRIORITY = [undefined, "major", "minor", "warning"] as const;

const KINDS = new Map<string, AlarmKind>([
  [FAULT_KIND.carrierLost, "outage"],
  [FAULT_KIND.inputLost, "outage"],
  [FAULT_KIND.outage, "outage"],
  [FAULT_KIND.scrambled, "scrambled"],
  [FAULT_KIND.missingTrack, "track"],
  ...CONTENT_KINDS.map((kind) => [kind, kind] as const),
]);

const PREDICATES: Partial<Record<AlarmKind, string>> = {
  outage: "is off the air",
  scrambled: "is scrambled",
  track: "has lost a track",
  black: "is black",
  frozen: "is frozen",
  silent: "is silent",
};

/** An outage or a missing track is also a PID_error, so a list that has only `stream` must not miss them. */
export function listedAs(kind: AlarmKind, kinds: AlarmKind[]): AlarmKind | undefined {
  if (kinds.includes(kind)) return kind;
  return (kind === "outage" || kind === "track") && kinds.includes("stream") ? "stream" : undefined;
}

function nameOf({ serviceId, serviceName }: Pick<Alarm, "serviceId" | "serviceName">): string {
  if (serviceId === undefined) return serviceName ?? "";
  return serviceName ? `${serviceId} (${serviceName})` : String(serviceId);
}

function sentence(text: string, detail = ""): string {
  return `${text}. ${detail.replace(/^./, (letter) => letter.toUpperCase()).replace(/[^.]$/, "$&.")}`.trim();
}

function indicatorText(fault: LiveFault): string {
  const { kind, count, pid, serviceId } = fault;
  const errors = count === undefined ? kind : `${count} ${kind}`;
  const onPid = pid === undefined ? "" : ` on PID ${pid}`;
  return `TR 101 290: ${errors}${onPid}${serviceId === undefined ? "" : ` of service ${nameOf(fault)}`}`;
}

function faultText(fault: LiveFault, kind: AlarmKind): string {
  const { pid } = fault;
  if (isLoss(fault)) return `The ${fault.kind === FAULT_KIND.carrierLost ? "carrier" : "feed"} was lost`;
  if (isTotal(fault)) return "No service is on the air";
  if (nameOf(fault) === "") return `PID ${pid} ${PREDICATES[kind]}`;
  return `Service ${nameOf(fault)} ${PREDICATES[kind]}${pid === undefined ? "" : `, on PID ${pid}`}`;
}

/** A loss of lock that is too short for an outage only damages the stream. */
function isBriefLoss(fault: LiveFault): boolean {
  return isLoss(fault) && (fault.endedAt ?? Infinity) - fault.startedAt < DEFAULT_OUTAGE_SECONDS;
}

/** Undefined if the settings want no alarm for it. */
export function conditionOf(
  fault: LiveFault,
  { kinds, priority: maxPriority }: AlarmSettings,
): Condition | undefined {
  const { serviceId, serviceName, pid, startedAt, detail } = fault;
  const subject = { serviceId, serviceName, pid, startedAt };
  const own = isBriefLoss(fault) ? "stream" : KINDS.get(fault.kind);
  const kind = listedAs(own ?? "stream", kinds);
  if (!kind) return undefined;
  if (own)
    return {
      kind,
      text: sentence(faultText(fault, own), detail),
      severity: severityOf({ kind: own }),
      ...subject,
    };
  const { priority } = fault;
  if (priority === undefined || priority > maxPriority) return undefined;
  const text = sentence(indicatorText(fault), detail);
  return { kind, text, severity: SEVERITY_OF_PRIORITY[priority], indicator: fault.kind, ...subject };
}

/** One condition that stands for many of the same kind and indicator. */
export function summaryOf(conditions: Condition[]): Condition {
  const [{ kind, severity, indicator }] = conditions;
  const services = new Map(
    conditions.flatMap((each) => (each.serviceId === undefined ? [] : [[each.serviceId, nameOf(each)]])),
  );
  const names = [...services.values()].slice(0, MAX_NAMED_SERVICES).join(", ");
  const list =
    services.size > MAX_NAMED_SERVICES ? `${names} and ${services.size - MAX_NAMED_SERVICES} more` : names;
  const which = services.size === 0 ? "several PIDs" : `${counted(services.size, "service")}: ${list}`;
  const text = indicator
    ? `TR 101 290: ${indicator} in ${which}.`
    : `Each of ${counted(services.size, "service")} ${PREDICATES[kind] ?? "has a fault"}: ${list}.`;
  const startedAt = conditions.reduce((first, each) => Math.min(first, each.startedAt ?? first), Infinity);
  return { kind, text, severity, indicator, serviceIds: [...services.keys()], startedAt };
}
