// Objects that begin with headers: entity mode's, and the MIME packages (A/331 clauses A.3.3.3 to A.3.3.5).
import { concatenate } from "../../common/bits/packing.js";
import { gunzipped } from "../atsc3/xml.js";
import { MAX_OBJECT_BYTES, type ObjectData, wholeData } from "./partial-object.js";

const MAX_HEADER_BYTES = 8192;
const MAX_PARTS = 256;
const MAX_CHUNKS = 4096;
/** A signed package holds a plain one, which may be compressed. */
const MAX_DEPTH = 4;
const MAX_PACKAGE_BYTES = 8 << 20;

export interface Entity {
  /** By their names in lower case. */
  headers: Map<string, string>;
  body: ObjectData;
}

const textOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString("latin1");

/** RFC 7230 clause 4.1. Nothing after a lost chunk size can be placed, so the body ends there. */
function dechunked(data: ObjectData): ObjectData {
  const chunks: Uint8Array[] = [];
  const ends: { from: number; to: number; shift: number }[] = [];
  for (let at = 0, length = 0; chunks.length < MAX_CHUNKS;) {
    const line = /^(?:\r?\n)?([\da-f]{1,7})[^\n\0]*\n/i.exec(textOf(data.bytes.subarray(at, at + 64)));
    const size = line ? parseInt(line[1], 16) : 0;
    if (!line || size === 0) break;
    at += line[0].length;
    chunks.push(data.bytes.subarray(at, at + size));
    ends.push({ from: length, to: length + size, shift: at - length });
    at += size;
    length += size;
  }
  const bytes = concatenate(chunks);
  const has = (start: number, end: number): boolean =>
    end <= bytes.length &&
    ends.every(
      ({ from, to, shift }) =>
        to <= start || from >= end || data.has(Math.max(from, start) + shift, Math.min(to, end) + shift),
    );
  return { bytes, has };
}

/** What a compressed object holds. It must be whole. Any other object is returned as it is. */
export function decompressed(data: ObjectData, maxBytes = MAX_OBJECT_BYTES): ObjectData | undefined {
  const plain = gunzipped(data.bytes, maxBytes);
  return plain === data.bytes ? data : plain && wholeData(plain);
}

function decodedBody(headers: Entity["headers"], body: ObjectData): ObjectData {
  if (/chunked/i.test(headers.get("transfer-encoding") ?? "")) return dechunked(body);
  const isBase64 = /base64/i.test(headers.get("content-transfer-encoding") ?? "");
  return isBase64 ? wholeData(Buffer.from(textOf(body.bytes), "base64")) : body;
}

/** Undefined if the object does not begin with headers. Senders end their lines with CRLF or with LF alone. */
export function parseEntity(data: ObjectData): Entity | undefined {
  const head = /^(?:HTTP\/[^\n]*\n)?((?:[\w-]+ *:[^\n\0]*\n(?:[ \t][^\n\0]*\n)*)+)\r?\n/.exec(
    textOf(data.bytes.subarray(0, MAX_HEADER_BYTES)),
  );
  if (!head) return undefined;
  const lines = head[1].replace(/\r?\n[ \t]+/g, " ").matchAll(/^([\w-]+) *:(.*)/gm);
  const headers = new Map([...lines].map(([, name, value]) => [name.toLowerCase(), value.trim()]));
  const { length } = head[0];
  const body = {
    bytes: data.bytes.subarray(length),
    has: (start: number, end: number) => data.has(start + length, end + length),
  };
  return { headers, body: decodedBody(headers, body) };
}

/** RFC 2046 clause 5.1.1. The line break before a boundary belongs to the boundary. */
function splitParts(bytes: Uint8Array, boundary: string): Uint8Array[] {
  return `\n${textOf(bytes)}`
    .split(`\n--${boundary}`, MAX_PARTS)
    .slice(1)
    .filter((part) => !part.startsWith("--"))
    .map((part) => Buffer.from(part.slice(part.indexOf("\n") + 1).replace(/\r$/, ""), "latin1"));
}

/** What is left of a package's limits, which all its levels share. */
interface Allowance {
  parts: number;
  expandedBytes: number;
}

/** A part that is damaged or too long uses up the allowance, since finding that out may have cost as much. */
function expanded(bytes: Uint8Array, allowance: Allowance): Uint8Array | undefined {
  const plain = gunzipped(bytes, Math.max(1, allowance.expandedBytes));
  if (plain !== bytes) allowance.expandedBytes -= plain?.length ?? allowance.expandedBytes;
  return plain;
}

function boundaryOf(entity: Entity | undefined, body: Uint8Array): string | undefined {
  const declared = /^multipart\/.*?boundary *= *(?:"([^"]+)"|([^;\s]+))/i.exec(
    entity?.headers.get("content-type") ?? "",
  );
  // In file mode the type may stand in the EFDT alone, so a package may begin with its first boundary.
  return (declared ?? /^\s*--(\S+)/.exec(textOf(body.subarray(0, 100))))?.slice(1).find(Boolean);
}

function filesIn(part: Uint8Array, depth: number, allowance: Allowance): Uint8Array[] {
  if (depth > MAX_DEPTH || allowance.parts-- <= 0) return [];
  const plain = expanded(part, allowance);
  if (!plain) return [];
  const entity = parseEntity(wholeData(plain));
  const body = expanded(entity?.body.bytes ?? plain, allowance);
  if (!body) return [];
  const boundary = boundaryOf(entity, body);
  if (boundary === undefined) return [body];
  return splitParts(body, boundary).flatMap((each) => filesIn(each, depth + 1, allowance));
}

/** The files of a package, whether it is compressed, signed or neither. The signature is one of them, and is not checked. */
export function unpack(object: Uint8Array): Uint8Array[] {
  if (object.length > MAX_PACKAGE_BYTES) return [];
  return filesIn(object, 0, { parts: MAX_PARTS, expandedBytes: MAX_PACKAGE_BYTES });
}
