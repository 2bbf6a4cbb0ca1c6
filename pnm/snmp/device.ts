// What a modem says of itself: its identity and its event log.
import { z } from "zod";
import { readUint16 } from "../../common/bits/packing.js";
import { isoTime } from "../measurements/measurement.js";
import { IF_TYPES, type ObjectName } from "./objects.js";
import { EVENT_LEVELS } from "./printed-value.js";
import type { Walk } from "./walk.js";

/** Only the newest events are kept. */
const MAX_EVENTS = 100;

const eventSchema = z.object({
  time: z.string().optional().describe("of its last occurrence, by the modem's clock"),
  level: z.string().optional(),
  id: z.number().optional(),
  count: z.number().optional(),
  text: z.string(),
});

export const deviceSchema = z.object({
  modem: z.string().optional(),
  time: z.string().optional().describe("of the poll, by the collector's clock"),
  address: z.string().optional(),
  description: z.string().optional().describe("sysDescr: the model and the firmware"),
  uptimeSeconds: z.number().optional(),
  events: z.array(eventSchema).describe("the oldest first"),
});

export type Device = z.infer<typeof deviceSchema>;

export const IDENTITY_COLUMNS: ObjectName[] = ["sysDescr", "sysUpTime", "ifType", "ifPhysAddress"];
export const EVENT_COLUMNS: ObjectName[] = [
  "docsDevEvLastTime",
  "docsDevEvCounts",
  "docsDevEvLevel",
  "docsDevEvId",
  "docsDevEvText",
];

export function interfacesOfType(walk: Walk, type: number): string[] {
  return walk.indexes("ifType").filter((index) => walk.number("ifType", index) === type);
}

/** The address of the cable MAC layer. In a walk without ifType, that is interface 2, as on every modem. */
export function modemAddressOf(walk: Walk): string | undefined {
  const index = walk.has("ifType") ? interfacesOfType(walk, IF_TYPES.mac).at(0) : "2";
  return index === undefined ? undefined : walk.macAddress("ifPhysAddress", index);
}

/** RFC 2579's DateAndTime. Without its last three bytes it is in a local time, which is given without a zone. */
function timeOf(bytes: Uint8Array | undefined): string | undefined {
  if (bytes?.length !== 8 && bytes?.length !== 11) return undefined;
  const [month, day, hour, minute, second] = bytes.subarray(2);
  const year = readUint16(bytes, 0);
  if (year < 1970 || year > 9999) return undefined;
  const seconds = Date.UTC(year, month - 1, day, hour, minute, second) / 1000;
  if (bytes.length === 8) return isoTime(seconds).replace("Z", "");
  const sign = String.fromCharCode(bytes[8]) === "-" ? -1 : 1;
  return isoTime(seconds - sign * (3600 * bytes[9] + 60 * bytes[10]));
}

function eventOf(walk: Walk, index: string): Device["events"][number] {
  return {
    time: timeOf(walk.bytes("docsDevEvLastTime", index)),
    level: EVENT_LEVELS[(walk.number("docsDevEvLevel", index) ?? 0) - 1],
    id: walk.number("docsDevEvId", index),
    count: walk.number("docsDevEvCounts", index),
    text: walk.text("docsDevEvText", index) ?? "",
  };
}

export function readDevice(walk: Walk): Device {
  return {
    modem: modemAddressOf(walk),
    description: walk.text("sysDescr", "0"),
    uptimeSeconds: walk.scaled("sysUpTime", "0", 100),
    events: walk
      .indexes("docsDevEvText")
      .slice(-MAX_EVENTS)
      .map((index) => eventOf(walk, index)),
  };
}
