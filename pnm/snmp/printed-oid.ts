// An OID as net-snmp's tools print it, with whichever MIBs they had and in any of their -O forms.
import { instanceOf, isObjectName, OIDS } from "./objects.js";
import type { Instance } from "./walk.js";

/** Where the tools' names end when the DOCSIS MIBs, or some of them, are not installed. */
const ROOTS = new Map(
  Object.entries({
    iso: "1",
    org: "1.3",
    dod: "1.3.6",
    internet: "1.3.6.1",
    mgmt: "1.3.6.1.2",
    "mib-2": "1.3.6.1.2.1",
    transmission: "1.3.6.1.2.1.10",
    private: "1.3.6.1.4",
    enterprises: "1.3.6.1.4.1",
    cableLabs: "1.3.6.1.4.1.4491",
    clabProject: "1.3.6.1.4.1.4491.2",
    clabProjDocsis: "1.3.6.1.4.1.4491.2.1",
    docsIf3MibObjects: "1.3.6.1.4.1.4491.2.1.20.1",
    docsIf3CmSpectrumAnalysisCtrlCmd: "1.3.6.1.4.1.4491.2.1.20.1.34",
    sysUpTimeInstance: `${OIDS.sysUpTime}.0`,
  }),
);
/** A string in an index, or one arc. With -OX a string stands in brackets, and has no quotes. */
const PART = /\\?"(.*?)\\?"(?=[.\]]|$)|\[(?:STRING: )?(?!\d+\]|\\?")([^\]]*)\]|([^.[\]]+)/g;

/** RFC 2578 clause 7.7: a string in an index is its length, and then an arc for each byte. */
export function stringArcs(text: string): string {
  const bytes = Buffer.from(text);
  return [bytes.length, ...bytes].join(".");
}

export function readPrintedOid(printed: string): Pick<Instance, "name" | "index"> | undefined {
  let arcs: string[] = [];
  for (const match of printed.replace(/^[\w-]+::/, "").matchAll(PART)) {
    const [, quoted, bracketed, arc] = match as (string | undefined)[];
    if (arc === undefined) arcs.push(stringArcs(quoted ?? bracketed ?? ""));
    else if (/^\d+$/.test(arc)) arcs.push(arc);
    // Each name stands for the whole path up to it.
    else arcs = [isObjectName(arc) ? OIDS[arc] : (ROOTS.get(arc) ?? arc)];
  }
  return instanceOf(arcs.join("."));
}
