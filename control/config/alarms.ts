// The `alarms` of a config file. docs/alarms.md describes the same for those who write one.
import { z } from "zod";
import { choice, decimal, integer, listOf, quantity } from "../../common/options/option-types.js";
import { checkSnmpUser, snmpUserSchema } from "./snmp.js";
import { webAddress } from "./text.js";

/** The MIB numbers the kinds in this order, so a new one goes last. */
// prettier-ignore
export const ALARM_KINDS = [
  "lock", "margin", "errors", "stream", "line", "outage", "scrambled", "track", "black", "frozen", "silent",
  "unexpected", "noise",
] as const;
/** The worst first. */
export const SEVERITIES = ["critical", "major", "minor", "warning"] as const;
// prettier-ignore
export const SYSLOG_FACILITIES = {
  user: 1, daemon: 3, local0: 16, local1: 17, local2: 18, local3: 19, local4: 20, local5: 21, local6: 22, local7: 23,
};
/** RFC 5612 sets this enterprise number aside for examples. settop has none of its own. */
const EXAMPLE_ENTERPRISE = 32473;
const MAX_DESTINATIONS = 8;

export type AlarmKind = (typeof ALARM_KINDS)[number];
export type Severity = (typeof SEVERITIES)[number];

export interface Destination {
  protocol: "udp" | "tcp";
  host: string;
  port: number;
}

const DESTINATION = /^(udp|tcp):\/\/(?:\[([\da-f:.]+)\]|([\w.-]{1,253}))(?::(\d{1,5}))?\/?$/;

function destination(usualPort: number, protocols: Destination["protocol"][]): z.ZodType<Destination> {
  const forms = protocols.map((protocol) => `${protocol}://HOST:${usualPort}`);
  const message = `must be an address such as ${forms.join(" or ")}`;
  return z.string({ error: message }).transform((url, context) => {
    const parts: (string | undefined)[] = DESTINATION.exec(url.toLowerCase()) ?? [];
    const protocol = protocols.find((each) => each === parts[1]);
    const host = parts[2] ?? parts[3];
    const port = Number(parts[4] ?? usualPort);
    if (protocol && host && port >= 1 && port <= 0xffff) return { protocol, host, port };
    context.addIssue({ code: "custom", message });
    return z.NEVER;
  });
}

/** A list of destinations. One may stand without the list, and a bare address is its `url`. */
function destinations<Schema extends z.ZodType>(schema: Schema): z.ZodDefault<z.ZodType<z.output<Schema>[]>> {
  const asList = (given: unknown): unknown[] =>
    [given].flat().map((each) => (typeof each === "string" ? { url: each } : each));
  return z.preprocess(asList, z.array(schema).max(MAX_DESTINATIONS)).default([]);
}

const minSeverity = choice(SEVERITIES).default("warning");

const syslogSchema = z.strictObject({
  url: destination(514, ["udp", "tcp"]),
  facility: choice(Object.keys(SYSLOG_FACILITIES) as (keyof typeof SYSLOG_FACILITIES)[]).default("daemon"),
  minSeverity,
});

const ENGINE_ID_ERROR = "must be 5 to 32 bytes in hexadecimal, in quotes";

const snmpSchema = snmpUserSchema
  .extend({
    url: destination(162, ["udp"]),
    minSeverity,
    engineId: z
      .string({ error: ENGINE_ID_ERROR })
      .regex(/^(0x)?([\da-fA-F]{2}){5,32}$/, { error: ENGINE_ID_ERROR })
      .optional(),
  })
  .superRefine(checkSnmpUser);

const kinds = listOf(choice(ALARM_KINDS)).default([...ALARM_KINDS]);

const captureSchema = z.strictObject({
  beforeSeconds: decimal(0, 600).default(5),
  afterSeconds: decimal(0, 600).default(2),
  quotaBytes: quantity(1e5, 1e14).default(1e9),
  kinds,
  save: listOf(choice(["samples", "packets"])).default(["samples", "packets"]),
});

export const alarmsSchema = z.strictObject({
  kinds,
  severities: z
    .strictObject(Object.fromEntries(ALARM_KINDS.map((kind) => [kind, choice(SEVERITIES).optional()])))
    .default({}),
  raiseSeconds: integer(1, 3600).default(3),
  clearSeconds: integer(1, 3600).default(10),
  marginDb: decimal(-10, 60).default(2),
  hysteresisDb: decimal(0, 20).default(0.5),
  errorBlocks: integer(1, 1e9).default(1),
  priority: integer(1, 3).default(1),
  maxPerKind: integer(1, 1000).default(20),
  webhook: webAddress.optional(),
  syslog: destinations(syslogSchema),
  snmp: destinations(snmpSchema),
  enterpriseNumber: integer(1, 2 ** 31 - 1).default(EXAMPLE_ENTERPRISE),
  capture: captureSchema.optional(),
});

export type AlarmSettings = z.output<typeof alarmsSchema>;
export type CaptureSettings = z.output<typeof captureSchema>;
export type SyslogSettings = z.output<typeof syslogSchema>;
export type SnmpSettings = z.output<typeof snmpSchema>;
