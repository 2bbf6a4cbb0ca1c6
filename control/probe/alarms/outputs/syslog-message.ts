// An alarm as a syslog message (RFC 5424).
import { type Severity, SYSLOG_FACILITIES, type SyslogSettings } from "../../../config/alarms.js";
import { severityOf } from "../alarm.js";
import { type AlarmNotice, plainLine } from "./output.js";

/** Clause 6.2.1: critical, error, warning and notice. */
const LEVELS: Record<Severity, number> = { critical: 2, major: 3, minor: 4, warning: 5 };
const INFORMATIONAL = 6;
/** With these, a message stays under the 2,048 bytes that clause 6.1 advises receivers to take. */
const MAX_VALUE_BYTES = 120;
const MAX_TEXT_BYTES = 600;
/** Clause 6.4: it marks the text as UTF-8. */
const BYTE_ORDER_MARK = "\uFEFF";

const timestamp = (seconds: number): string => new Date(1000 * seconds).toISOString();

/** Clause 6.3.3. */
function parameter(name: string, value: string | number | undefined): string {
  if (value === undefined) return "";
  return ` ${name}="${plainLine(String(value), MAX_VALUE_BYTES).replace(/["\\\]]/g, "\\$&")}"`;
}

function structuredData({ probe, alarm }: AlarmNotice, enterpriseNumber: number): string {
  const { id, tuner, channel, kind, indicator, serviceId, serviceName, pid, startedAt, endedAt } = alarm;
  const values = {
    ...{
      id,
      probe,
      tuner,
      channel,
      kind,
      severity: severityOf(alarm),
      indicator,
      serviceId,
      serviceName,
      pid,
    },
    startedAt: startedAt && timestamp(startedAt),
    endedAt: endedAt && timestamp(endedAt),
    abandoned: alarm.abandoned ? "true" : undefined,
  };
  const parameters = Object.entries(values).map(([name, value]) => parameter(name, value));
  return `[alarm@${enterpriseNumber}${parameters.join("")}]`;
}

export function syslogMessage(
  notice: AlarmNotice,
  facility: SyslogSettings["facility"],
  enterpriseNumber: number,
): string {
  const { probe, event, alarm } = notice;
  const level = event === "raised" ? LEVELS[severityOf(alarm)] : INFORMATIONAL;
  const priority = 8 * SYSLOG_FACILITIES[facility] + level;
  const time = timestamp(alarm.clearedAt ?? alarm.raisedAt);
  // Clause 6: the header is printable ASCII, without spaces.
  const hostName = probe.replace(/[^!-~]/gu, "_");
  const header = `<${priority}>1 ${time} ${hostName} settop ${process.pid} ${event}`;
  const text = plainLine(`Alarm ${alarm.id} ${event} on ${alarm.channel}: ${alarm.text}`, MAX_TEXT_BYTES);
  return `${header} ${structuredData(notice, enterpriseNumber)} ${BYTE_ORDER_MARK}${text}`;
}
