// What snmpwalk, snmpbulkwalk and snmpget print. A value may run over several lines.
import { readPrintedOid } from "./printed-oid.js";
import { readPrintedValue } from "./printed-value.js";
import { Walk } from "./walk.js";

const OID = String.raw`(?:[\w-]{1,64}::|\.)?[\w-]{1,64}(?:(?:\.[\w-]+|\.\\?"[^"]*"|\[[^\]]*\]){1,128}|(?<=Instance))`;
const WITH_EQUALS = new RegExp(String.raw`^\s*(${OID}) =(?: |$)`);
/** -Oq leaves out the equals sign. Its OIDs are told from other words by how they begin. */
const QUICK = new RegExp(String.raw`^\s*(?=[\w-]+::|\.?(?:iso|1\.3)\.|(?:docs|sys|if)[A-Z])(${OID})(?: |$)`);
/** The longest value, a spectrum's segment of 4,116 bytes, takes 258 lines. */
const MAX_VALUE_LINES = 300;

function addRecord(walk: Walk, oid: string, lines: string[]): void {
  const instance = readPrintedOid(oid);
  const value = instance && readPrintedValue(instance.name, lines.join("\n"));
  if (instance && value) walk.add({ ...instance, ...value });
}

/** Undefined if no line begins with an OID. */
export function parsePrintedWalk(lines: string[]): Walk | undefined {
  const pattern = [WITH_EQUALS, QUICK].find((form) => lines.some((line) => form.test(line)));
  if (!pattern) return undefined;
  const walk = new Walk();
  let oid = "";
  let value: string[] = [];
  for (const line of lines) {
    const start = pattern.exec(line);
    if (start) {
      addRecord(walk, oid, value);
      oid = start[1];
      value = [];
    }
    if (value.length < MAX_VALUE_LINES) value.push(line.slice(start?.[0].length));
  }
  addRecord(walk, oid, value);
  return walk;
}
