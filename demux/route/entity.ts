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

/** The files of a package, whether it is compressed, signed or neither. The signature is one of them, and is not checked. */
export function unpack(object: Uint8Array, depth = 0): Uint8Array[] {
  const plain = gunzipped(object, MAX_PACKAGE_BYTES >> depth);
  if (!plain || depth > MAX_DEPTH) return [];
  const entity = parseEntity(wholeData(plain));
  const body = entity?.body.bytes ?? plain;
  const declared = /^multipart\/.*?boundary *= *(?:"([^"]+)"|([^;\s]+))/i.exec(
    entity?.headers.get("content-type") ?? "",
  );
  // In file mode the type may stand in the EFDT alone, so a package may begin with its first boundary.
  const boundary = (declared ?? /^\s*--(\S+)/.exec(textOf(body.subarray(0, 100))))?.slice(1).find(Boolean);
  if (boundary === undefined) return [body];
  const files: Uint8Array[] = [];
  for (const part of splitParts(body, boundary))
    if (files.length < MAX_PARTS) files.push(...unpack(part, depth + 1));
  return files;
}
