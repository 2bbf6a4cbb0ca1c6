// The XML of ATSC 3.0's signalling. Senders choose their own namespace prefixes, so names are matched without them.
import { gunzipSync } from "node:zlib";
import { parseXml, XmlElement } from "@rgrove/parse-xml";
import { tidy } from "../si/text/tidy.js";

export const GZIP_FIRST_BYTE = 0x1f;
const MAX_XML_BYTES = 4 << 20;
const MAX_LINE_LENGTH = 200;

export type { XmlElement };
export type Attributes = Partial<Record<string, string>>;

export const localName = (name: string): string => name.slice(name.indexOf(":") + 1);

/** The bytes as they are, or what they hold if they are gzip. Undefined if that is damaged or longer than `maxBytes`. */
export function gunzipped(bytes: Uint8Array, maxBytes = MAX_XML_BYTES): Uint8Array | undefined {
  if (bytes[0] !== GZIP_FIRST_BYTE || bytes[1] !== 0x8b) return bytes;
  try {
    return gunzipSync(bytes, { maxOutputLength: maxBytes });
  } catch {
    return undefined;
  }
}

/** The root of a document, which may be compressed. Undefined unless it is well formed. */
export function xmlRoot(bytes: Uint8Array, maxBytes = MAX_XML_BYTES): XmlElement | undefined {
  const plain = gunzipped(bytes, maxBytes);
  return plain && plainXmlRoot(plain, maxBytes);
}

/** For one of many documents in an object. If each could be compressed, their total size would have no useful bound. */
export function plainXmlRoot(plain: Uint8Array, maxBytes = MAX_XML_BYTES): XmlElement | undefined {
  if (plain.length > maxBytes) return undefined;
  try {
    return parseXml(new TextDecoder().decode(plain).replaceAll("\0", "").trim()).root ?? undefined;
  } catch {
    return undefined;
  }
}

/** The elements at the end of a path of names. */
export function childrenOf(parent: XmlElement | undefined, ...[name, ...rest]: string[]): XmlElement[] {
  const own = (parent?.children ?? [])
    .filter((child) => child instanceof XmlElement)
    .filter((child) => localName(child.name) === name);
  return rest.length > 0 ? own.flatMap((child) => childrenOf(child, ...rest)) : own;
}

export function attributesOf(element: XmlElement | undefined): Attributes {
  return Object.fromEntries(
    Object.entries(element?.attributes ?? {}).map(([name, value]) => [localName(name), value]),
  );
}

export const isTrue = (value = ""): boolean => ["true", "1"].includes(value.trim());

/** Undefined unless the value is a whole number that is not negative. */
export const numberOf = (value = ""): number | undefined =>
  /^\s*\d{1,16}\s*$/.test(value) ? Number(value) : undefined;

/** A broadcast's text as one bounded line with no control characters. */
export function lineOf(value: string | undefined, maxLength = MAX_LINE_LENGTH): string | undefined {
  return (
    value &&
    tidy(value.slice(0, 4 * maxLength))
      .replaceAll("\n", " ")
      .slice(0, maxLength)
  );
}
