// A value as net-snmp's tools print it. With a MIB they add units, labels and decimal points, and with -Oq no type.
import { uint16Bytes } from "../../common/bits/packing.js";
import { ipAddressBytes } from "./addresses.js";
import { FALSE, IF_TYPES, type ObjectName, TRUE } from "./objects.js";
import { type SnmpValue, TAGS } from "./walk.js";

const TYPED = /^(STRING|Hex-STRING|INTEGER|Gauge32|Counter32|Counter64|Timeticks|IpAddress):\s?/i;
const WRONG_TYPE = /^Wrong Type \([^)]*\): /;
const ABSENT = /^(No Such (Object|Instance)|No more variables|NULL$)/;
const TEXTS = /(Descr|EvText|FileName|DestPath)$/;
const OCTETS = /(Addr|Address|Data|EvLastTime)$/;
const MAC_ADDRESS = /^[\da-f]{1,2}(:[\da-f]{1,2}){5}$/i;
const DATE = /^(\d+)-(\d+)-(\d+),(\d+):(\d+):(\d+)\.(\d+)(?:,([+-])(\d+):(\d+))?$/;

export const EVENT_LEVELS = [
  "emergency",
  "alert",
  "critical",
  "error",
  "warning",
  "notice",
  "information",
  "debug",
];

/** The labels that -Oq prints without their numbers. Every other label reads as other(1). */
const LABELS = new Map(
  Object.entries({
    true: TRUE,
    false: FALSE,
    qam64: 3,
    qam256: 4,
    registrationComplete: 6,
    operational: 8,
    docsCableMaclayer: IF_TYPES.mac,
    docsCableDownstream: IF_TYPES.downstream,
    docsCableUpstream: IF_TYPES.upstream,
    docsOfdmDownstream: IF_TYPES.ofdm,
    docsOfdmaUpstream: IF_TYPES.ofdma,
    ...Object.fromEntries(EVENT_LEVELS.map((level, i) => [level, i + 1])),
  }),
);

function readNumber(text: string): number | undefined {
  const bracketed = /^[\w-]*\((-?\d{1,20})\)/.exec(text);
  if (bracketed) return Number(bracketed[1]);
  const clock = /^(\d+):(\d+):(\d+):(\d+)\.(\d\d)$/.exec(text)?.slice(1).map(Number);
  if (clock) return [1, 24, 60, 60, 100].reduce((ticks, radix, i) => radix * ticks + clock[i], 0);
  // A display hint such as d-1 only puts a point among the integer's digits.
  const digits = /^-?\d{0,20}\.?\d{1,3}(?=\s|$)/.exec(text);
  if (digits) return Number(digits[0].replace(".", ""));
  return /^[a-z][\w-]*$/i.test(text) ? (LABELS.get(text) ?? 1) : undefined;
}

/** The bytes of each line of a dump, up to a line that is none. -OT adds the same bytes as text, in brackets. */
function readHex(text: string): Uint8Array {
  const lines = text.split("\n").map((line) => line.replace(/\[.*|"/g, "").trim());
  const end = lines.findIndex((line) => !/^([\da-f]{2}\s*)*$/i.test(line));
  return Buffer.from(
    lines
      .slice(0, end < 0 ? undefined : end)
      .join("")
      .replace(/\s/g, ""),
    "hex",
  );
}

function readQuoted(text: string): Uint8Array | undefined {
  const end = text.lastIndexOf('"');
  return text.startsWith('"') && end > 0
    ? Buffer.from(text.slice(1, end).replace(/\\(["\\])/g, "$1"))
    : undefined;
}

/** RFC 2579's DateAndTime. */
function readDate(text: string): Uint8Array | undefined {
  const match: (string | undefined)[] | null = DATE.exec(text);
  if (!match) return undefined;
  const [year, ...clock] = match.slice(1, 8).map(Number);
  const zone = match[8] === undefined ? [] : [match[8].charCodeAt(0), ...match.slice(9).map(Number)];
  return Uint8Array.from([...uint16Bytes(year), ...clock, ...zone]);
}

function readOctets(text: string, isTyped: boolean): Uint8Array | undefined {
  if (!isTyped && /^"[\dA-F]{2} /.test(text)) return readHex(text);
  const line = text.split("\n", 1)[0].trim();
  if (MAC_ADDRESS.test(line)) return Uint8Array.from(line.split(":"), (part) => parseInt(part, 16));
  return readQuoted(text) ?? ipAddressBytes(line) ?? readDate(line);
}

/** `printed` is all that stands between this OID and the next. */
export function readPrintedValue(name: ObjectName, printed: string): SnmpValue | undefined {
  if (ABSENT.test(printed)) return undefined;
  const plain = printed.replace(WRONG_TYPE, "");
  const typed = TYPED.exec(plain);
  const type = typed?.[1].toLowerCase();
  const text = plain.slice(typed?.[0].length);
  let value: SnmpValue["value"] | undefined;
  if (type === "hex-string") value = readHex(text);
  else if (TEXTS.test(name)) value = readQuoted(text) ?? Buffer.from(text);
  else if (OCTETS.test(name)) value = readOctets(text, typed !== null);
  else if (type !== "string") value = readNumber(text.split("\n", 1)[0].trim());
  return value === undefined
    ? undefined
    : { tag: typeof value === "number" ? TAGS.integer : TAGS.octets, value };
}
