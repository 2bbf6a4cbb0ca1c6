import { toHex } from "../../../common/bits/packing.js";
import type { Change } from "../../../demux/si/dump/changes.js";
import type { TableEntry } from "../../../demux/si/dump/entry.js";
import { hexOf, isFields } from "../../../demux/si/dump/shown.js";
import { Code, type Shown, type ShownFields } from "../../../demux/si/syntax/field.js";

const BYTES_PER_LINE = 16;
const MAX_LINE_LENGTH = 100;
const INDENT = "  ";

const indented = (lines: string[]): string[] => lines.map((line) => INDENT + line);
const spacedHex = (bytes: Uint8Array): string => toHex(bytes).toUpperCase().replace(/..\B/g, "$& ");

function hexLines(bytes: Uint8Array): string[] {
  return Array.from({ length: Math.ceil(bytes.length / BYTES_PER_LINE) }, (_, line) => {
    const at = line * BYTES_PER_LINE;
    const row = bytes.subarray(at, at + BYTES_PER_LINE);
    const ascii = String.fromCharCode(...row).replace(/[^\x20-\x7e]/g, ".");
    return `${hexOf(at, 16).slice(2)}  ${spacedHex(row).padEnd(3 * BYTES_PER_LINE)} ${ascii}`;
  });
}

/** A code is followed by its meaning, or else by its decimal value where that reads differently. */
function codeText({ value, bits, meaning }: Code): string {
  const note = meaning ?? (value > 9 && bits <= 16 ? String(value) : undefined);
  return note === undefined ? hexOf(value, bits) : `${hexOf(value, bits)} (${note})`;
}

/** A value on one line, or undefined if it needs lines of its own. */
function inline(value: Shown): string | undefined {
  if (value instanceof Code) return codeText(value);
  if (value instanceof Uint8Array)
    return value.length <= BYTES_PER_LINE ? spacedHex(value) || "(empty)" : undefined;
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "string") return JSON.stringify(value);
  if (Array.isArray(value)) return value.some(isFields) ? undefined : `[${value.map(inline).join(", ")}]`;
  return isFields(value) ? undefined : String(value);
}

function packed(parts: string[]): string[] {
  const lines: string[] = [];
  for (const part of parts) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + part.length < MAX_LINE_LENGTH)
      lines[lines.length - 1] += `, ${part}`;
    else lines.push(part);
  }
  return lines;
}

/** The short fields together, and then each loop or group under its key. */
function fieldLines({ descriptor, descriptorTag, ...fields }: ShownFields): string[] {
  const present = Object.entries(fields).filter(
    ([, value]) => value !== undefined && !(Array.isArray(value) && value.length === 0),
  );
  const texts = present.map(([key, value]) => ({ key, value, text: inline(value) }));
  const short = texts.flatMap(({ key, text }) => (text === undefined ? [] : `${key} ${text}`));
  const blocks = texts.flatMap(({ key, value, text }) => {
    const lines = text === undefined ? blockLines(value) : [];
    return lines.length === 0 || key === "descriptors" ? lines : [`${key}:`, ...indented(lines)];
  });
  if (typeof descriptor !== "string" || !(descriptorTag instanceof Code))
    return [...packed(short), ...blocks];
  const [first = "", ...rest] = packed(short);
  return [
    `${descriptor} descriptor (${hexOf(descriptorTag.value, 8)})${first && ": "}${first}`,
    ...indented([...rest, ...blocks]),
  ];
}

function blockLines(value: Shown): string[] {
  if (value instanceof Uint8Array) return hexLines(value);
  if (isFields(value)) return fieldLines(value);
  if (!Array.isArray(value)) return [inline(value) ?? ""];
  return value.flatMap((item) => {
    const lines = blockLines(item);
    return isFields(item) && item.descriptorTag
      ? lines
      : lines.map((line, index) => (index === 0 ? "- " : INDENT) + line);
  });
}

function changeLines({ path, from, to }: Change): string[] {
  const block = (mark: string, value: Shown): string[] => {
    if (value === undefined) return [];
    const text = inline(value);
    return text === undefined
      ? [`${mark} ${path}`, ...indented(indented(blockLines(value)))]
      : [`${mark} ${path}: ${text}`];
  };
  const [before, after] = [from, to].map((value) => (value === undefined ? undefined : inline(value)));
  return before && after ? [`~ ${path}: ${before} -> ${after}`] : [...block("-", from), ...block("+", to)];
}

function versionText({ version, previousVersion, next }: TableEntry): string | undefined {
  if (version === undefined) return undefined;
  const name = next ? "next version" : "version";
  if (previousVersion === version) return `CHANGED WITHIN ${name} ${version}`;
  return previousVersion === undefined ? `${name} ${version}` : `${name} ${previousVersion} -> ${version}`;
}

function heading(entry: TableEntry): string {
  const { seconds, utc, packet, table, variant, tableId, pid, section, lastSection } = entry;
  const when = [seconds === undefined ? undefined : `${seconds.toFixed(3)} s`, utc, `packet ${packet}`];
  const what = [
    [table, variant, tableId && `(${hexOf(tableId.value, 8)})`].filter(Boolean).join(" "),
    `PID ${codeText(pid)}`,
    versionText(entry),
    lastSection ? `section ${section ?? 0} of 0-${lastSection}` : undefined,
    entry.event === "repeated" ? "repeated" : undefined,
  ];
  return `[${when.filter(Boolean).join(", ")}] ${what.filter(Boolean).join(", ")}`;
}

/** With `onlyChanges`, the section's ids stand for the rest of its fields. */
export function entryLines(entry: TableEntry, onlyChanges: boolean): string[] {
  const { changes, fields = {}, bytes } = entry;
  const ids = Object.entries(fields).filter(([key]) => /(?<!lastTable)Id$|^extension$/.test(key));
  const body = [
    ...fieldLines(onlyChanges ? Object.fromEntries(ids) : fields),
    ...(changes?.length === 0 ? ["No field has changed."] : (changes ?? []).flatMap(changeLines)),
    ...(bytes ? ["bytes:", ...indented(hexLines(bytes))] : []),
  ];
  return [heading(entry), ...indented(body), ""];
}
