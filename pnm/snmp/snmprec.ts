// snmpsim's recordings: a line `OID|tag|value` for each value. An x after the tag marks a value in hexadecimal.
import { ipAddressBytes } from "./addresses.js";
import { instanceOf } from "./objects.js";
import { type Instance, oidOf, type SnmpValue, TAGS, Walk } from "./walk.js";

const RECORD = /^\s*\.?(\d[\d.]*)\|(\d+)([xe]?)\|(.*)$/s;
const NUMBER_TAGS = [TAGS.integer, TAGS.counter32, TAGS.gauge, TAGS.timeTicks, TAGS.counter64];
const ESCAPES: Record<string, string | undefined> = { n: "\n", r: "\r", t: "\t" };

/** An e after the tag marks Python's escapes. */
function unescaped(text: string): Uint8Array {
  const plain = text.replace(/\\(x[\da-f]{2}|.)/gi, (_, code: string) =>
    code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code),
  );
  return Buffer.from(plain, "latin1");
}

function valueOf(tag: number, form: string, text: string): SnmpValue["value"] | undefined {
  if (NUMBER_TAGS.includes(tag)) return /^-?\d{1,20}$/.test(text.trim()) ? Number(text) : undefined;
  if (form === "x") return /^[\da-f]*$/i.test(text.trim()) ? Buffer.from(text.trim(), "hex") : undefined;
  if (tag === TAGS.ipAddress) return ipAddressBytes(text.trim());
  if (tag !== TAGS.octets) return undefined;
  return form === "e" ? unescaped(text) : Buffer.from(text);
}

/** Undefined if no line is a record. */
export function parseSnmprec(lines: string[]): Walk | undefined {
  let walk: Walk | undefined;
  for (const line of lines) {
    const record = RECORD.exec(line);
    if (!record) continue;
    walk ??= new Walk();
    const [, oid, tag, form, text] = record;
    const instance = instanceOf(oid);
    const value = instance && valueOf(Number(tag), form, text);
    if (instance && value !== undefined) walk.add({ ...instance, tag: Number(tag), value });
  }
  return walk;
}

function recordOf(instance: Instance): string {
  const { tag, value } = instance;
  if (typeof value === "number") return `${oidOf(instance)}|${tag}|${value}\n`;
  const bytes = Buffer.from(value);
  const text = bytes.toString("latin1");
  // Spaces at either end would not survive snmpsim or an editor.
  const isPlain = tag === TAGS.octets && /^(?! )[ -~]*(?<! )$/.test(text);
  return `${oidOf(instance)}|${tag}${isPlain ? `|${text}` : `x|${bytes.toString("hex")}`}\n`;
}

export function buildSnmprec(walk: Walk): string {
  return Array.from(walk.instances(), recordOf).join("");
}
