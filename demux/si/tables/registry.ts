import { TABLE } from "../section.js";
import { group, loop, skip } from "../syntax/structure.js";
import { code, descriptorLoop, descriptors, flag } from "../syntax/values.js";
import { AIT } from "./ait.js";
import { idRange, type TableSyntax } from "./define.js";
import { EIT, RST } from "./eit.js";
import { INT } from "./int.js";
import { BAT, NIT } from "./nit.js";
import { PAT } from "./pat.js";
import { PMT } from "./pmt.js";
import { PSIP_TABLES } from "./psip.js";
import { SCTE_35 } from "./scte35.js";
import { SDT } from "./sdt.js";
import { DIT, SIT } from "./sit.js";
import { TDT, TOT } from "./time.js";

const onlyDescriptors = group({ descriptors: descriptorLoop() });
const isdb = (...pids: number[]): TableSyntax["owner"] => ({ system: "ISDB", pids });

/** ECMs and EMMs, whose contents are their CA system's secret. */
export const CA_MESSAGES: TableSyntax[] = [
  { name: "ECM", ids: { 0x80: "even", 0x81: "odd" }, nature: "bulk" },
  { name: "EMM", ids: idRange(0x82, 0x8f), nature: "bulk" },
];

/** ARIB STD-B10 part 2 clause 5.2. */
const ISDB_TABLES: TableSyntax[] = [
  {
    name: "BIT",
    ids: { [TABLE.isdbBit]: "" },
    owner: isdb(0x24),
    extension: "originalNetworkId",
    body: group({
      broadcasterView: skip(3, flag),
      descriptors: descriptorLoop(12),
      broadcasters: loop({ id: code(8), descriptors }),
    }),
  },
  { name: "PCAT", ids: { 0xc2: "" }, owner: isdb(0x22) },
  { name: "SDTT", ids: { 0xc3: "" }, owner: isdb(0x23, 0x28) },
  { name: "NBIT", ids: { 0xc5: "body", 0xc6: "reference" }, owner: isdb(0x25) },
  { name: "LDT", ids: { 0xc7: "" }, owner: isdb(0x25) },
  { name: "CDT", ids: { 0xc8: "" }, owner: isdb(0x29) },
];

// prettier-ignore
export const TABLES: readonly TableSyntax[] = [
  PAT, PMT,
  { name: "CAT", ids: { [TABLE.cat]: "" }, body: onlyDescriptors },
  { name: "TSDT", ids: { [TABLE.tsdt]: "" }, body: onlyDescriptors },
  NIT, BAT, SDT, EIT, TDT, TOT, RST, SIT, DIT, AIT, INT, SCTE_35,
  { name: "ST", ids: { [TABLE.stuffing]: "" }, body: group({}), nature: "bulk" },
  { name: "UNT", ids: { 0x4b: "" } },
  { name: "DSM-CC", ids: { 0x3b: "control message", 0x3d: "stream descriptors" } },
  { name: "DDB", ids: { 0x3c: "DSM-CC download data" }, extension: "moduleId", nature: "bulk" },
  { name: "MPE", ids: { [TABLE.mpe]: "", [TABLE.mpeFec]: "FEC" }, nature: "bulk" },
  ...CA_MESSAGES, ...PSIP_TABLES, ...ISDB_TABLES,
];

export function tableSyntaxOf(tableId: number, pid: number, system: string): TableSyntax | undefined {
  const candidates = TABLES.filter(({ ids }) => tableId in ids);
  return (
    candidates.find(({ owner }) => !owner || owner.pids.includes(pid)) ??
    candidates.find(({ owner }) => owner?.system === system)
  );
}
