// A MIB with the real ones' names, labels and display hints, so that snmpwalk prints as it does with those.
import { OIDS } from "../../../pnm/snmp/objects.js";

const HINTS = {
  TenthdBmV: ["d-1", "INTEGER"],
  PhysAddress: ["1x:", "OCTET STRING"],
  DisplayString: ["255a", "OCTET STRING"],
  InetAddressIPv4: ["1d.1d.1d.1d", "OCTET STRING"],
  DateAndTime: ["2d-1d-1d,1d:1d:1d.1d,1a1d:1d", "OCTET STRING"],
};
/** The first that matches an object's name gives its syntax. The counters are left as INTEGER, to be of the wrong type. */
const SYNTAXES = [
  [/Descr|EvText|NodeName/, "DisplayString"],
  [/PhysAddress|MacAddr/, "PhysAddress"],
  [/IPv4Addr/, "InetAddressIPv4"],
  [/LastTime/, "DateAndTime"],
  [/Data$/, "OCTET STRING"],
  [/Power|SignalNoise/, 'TenthdBmV UNITS "dBmV"'],
  [/Frequency/, 'INTEGER UNITS "hertz"'],
  [/^ifType/, "INTEGER { docsCableMaclayer(127), docsCableDownstream(128), docsCableUpstream(129) }"],
  [/Modulation/, "INTEGER { qam64(3), qam256(4) }"],
  [/EvLevel/, "INTEGER { critical(3), notice(6) }"],
  [/Enable/, "INTEGER { true(1), false(2) }"],
  [/./, "INTEGER"],
];
const NODE_ENTRY = "1.3.6.1.4.1.4491.2.1.20.1.12.1";

export function mibText() {
  const objects = { ...OIDS, NodeName: `${NODE_ENTRY}.1` };
  const names = new Map(Object.entries(objects).map(([name, oid]) => [oid, name.replace(/^N/, "theN")]));
  const nameOf = (oid) => (oid === "1" ? "iso" : (names.get(oid) ?? `node${oid.replaceAll(".", "x")}`));
  const paths = Object.values(objects).flatMap((oid) =>
    oid.split(".").map((_, i, arcs) => arcs.slice(0, i + 1).join(".")),
  );
  const definitions = [...new Set(paths)].slice(1).map((oid) => {
    const name = nameOf(oid);
    const syntax = SYNTAXES.find(([pattern]) => pattern.test(name))[1];
    const index = oid === NODE_ENTRY ? "INDEX { docsIfUpChannelId, theNodeName, docsIfDownChannelId }" : "";
    const kind =
      names.has(oid) || index
        ? `OBJECT-TYPE SYNTAX ${syntax} ACCESS read-only STATUS current ${index}`
        : "OBJECT IDENTIFIER";
    return `${name} ${kind} ::= { ${nameOf(oid.replace(/\.\d+$/, ""))} ${oid.split(".").at(-1)} }`;
  });
  const conventions = Object.entries(HINTS).map(
    ([name, [hint, syntax]]) =>
      `${name} ::= TEXTUAL-CONVENTION DISPLAY-HINT "${hint}" STATUS current DESCRIPTION "" SYNTAX ${syntax}`,
  );
  return ["TEST-MIB DEFINITIONS ::= BEGIN", ...conventions, ...definitions, "END", ""].join("\n");
}
