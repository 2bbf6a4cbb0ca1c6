import type { Logger } from "pino";
import { type AlarmSettings, SEVERITIES, type Severity } from "../../../config/alarms.js";
import { severityOf } from "../alarm.js";
import type { AlarmOutput } from "./output.js";
import { SnmpTraps } from "./snmp.js";
import { Syslog } from "./syslog.js";
import { Webhook } from "./webhook.js";

function atLeast(minSeverity: Severity, output: AlarmOutput): AlarmOutput {
  return {
    get problem() {
      return output.problem;
    },
    post(notice) {
      if (SEVERITIES.indexOf(severityOf(notice.alarm)) <= SEVERITIES.indexOf(minSeverity))
        output.post(notice);
    },
    close: () => output.close(),
  };
}

/** The destinations that the config names. Nothing connects until there is an alarm. */
export function openOutputs(probe: string, settings: AlarmSettings, log: Logger): AlarmOutput[] {
  const { webhook, syslog, snmp, enterpriseNumber } = settings;
  return [
    ...(webhook === undefined ? [] : [new Webhook(webhook, log)]),
    ...syslog.map((each) => atLeast(each.minSeverity, new Syslog(each, enterpriseNumber, log))),
    ...snmp.map((each) => atLeast(each.minSeverity, new SnmpTraps(each, probe, enterpriseNumber, log))),
  ];
}
