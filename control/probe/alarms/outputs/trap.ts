// An alarm as the notification that deploy/SETTOP-MIB.txt defines.
import { ALARM_KINDS, SEVERITIES } from "../../../config/alarms.js";
import { severityOf } from "../alarm.js";
import { type AlarmNotice, plainLine } from "./output.js";

/** The BER tags of RFC 2578 clause 7.1. */
const TAG = { integer: 0x02, octetString: 0x04, unsigned32: 0x42 };
const MAX_NAME_BYTES = 120;
const MAX_TEXT_BYTES = 255;
const NONE = -1;

interface Value {
  type: number;
  value: number | Buffer;
}

export interface Trap {
  oid: string;
  varbinds: (Value & { oid: string })[];
}

const integer = (value = NONE): Value => ({ type: TAG.integer, value });
const text = (value = "", maxBytes = MAX_NAME_BYTES): Value => ({
  type: TAG.octetString,
  value: Buffer.from(plainLine(value, maxBytes)),
});

/** RFC 2579's DateAndTime, in UTC. */
function dateAndTime(seconds: number): Value {
  const date = new Date(1000 * seconds);
  const year = date.getUTCFullYear();
  const day = [year >> 8, year & 0xff, date.getUTCMonth() + 1, date.getUTCDate()];
  const tenths = Math.floor(date.getUTCMilliseconds() / 100);
  const time = [date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds(), tenths];
  return { type: TAG.octetString, value: Buffer.from([...day, ...time, "+".charCodeAt(0), 0, 0]) };
}

/** In the order of the objects' numbers. */
function valuesOf({ probe, event, alarm }: AlarmNotice): Value[] {
  const { raisedAt, startedAt = raisedAt, clearedAt = raisedAt, endedAt = clearedAt } = alarm;
  const always = [
    { type: TAG.unsigned32, value: alarm.id % 2 ** 32 },
    text(probe),
    text(alarm.tuner),
    text(alarm.channel),
    integer(1 + ALARM_KINDS.indexOf(alarm.kind)),
    integer(1 + SEVERITIES.indexOf(severityOf(alarm))),
    integer(alarm.serviceId),
    text(alarm.serviceName),
    integer(alarm.pid),
    text(alarm.indicator),
    text(alarm.text, MAX_TEXT_BYTES),
    dateAndTime(startedAt),
  ];
  // A TruthValue is 1 for true, and 2 for false.
  return event === "raised" ? always : [...always, dateAndTime(endedAt), integer(alarm.abandoned ? 1 : 2)];
}

export function trapOf(notice: AlarmNotice, enterpriseNumber: number): Trap {
  const root = `1.3.6.1.4.1.${enterpriseNumber}.5004`;
  return {
    oid: `${root}.0.${notice.event === "raised" ? 1 : 2}`,
    varbinds: valuesOf(notice).map((value, index) => ({ oid: `${root}.1.${index + 1}.0`, ...value })),
  };
}
