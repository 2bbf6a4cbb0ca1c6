import { readUint32 } from "../../../common/bits/packing.js";
import type { ContinuityStatus } from "../../ts/continuity.js";
import { isScrambled, NULL_PID, payloadOf, pidOf, startsUnit } from "../../ts/packet.js";
import { SECTIONS } from "../../ts/unit-assembler.js";
import { Descriptors } from "../descriptors/loop.js";
import { conditionalAccess } from "../descriptors/mpeg.js";
import { SectionReader } from "../section-reader.js";
import { parseSection, PID, type Section, TABLE } from "../section.js";
import { parsePmt } from "../tables/pmt.js";

/** Private sections and DSM-CC's (ISO/IEC 13818-1 table 2-34). */
const SECTION_STREAM_TYPES = [0x05, 0x0a, 0x0b, 0x0c, 0x0d];
const PIDS_OF_SHORT_TABLES = [PID.rst, PID.time, PID.dit];
const PES_START_CODE = 0x000001;
const MIN_STUFFING_BYTES = 4;
const LAST_PSI_TABLE = TABLE.tsdt;
const FIRST_SI_TABLE = TABLE.nit;

/** Whether a payload is one section and then stuffing, which other data is by chance almost never. */
function holdsOneSection(payload: Uint8Array): boolean {
  const rest = payload.subarray(1 + SECTIONS.length(payload.subarray(1)));
  return payload[0] === 0 && rest.length >= MIN_STUFFING_BYTES && rest.every((byte) => byte === 0xff);
}

/** A section in the short form has no CRC, unless its table is one that is known to. */
function hasCrc([tableId, flags]: Uint8Array): boolean {
  if (tableId === TABLE.stuffing) return false;
  const isLongTable = tableId <= LAST_PSI_TABLE || (tableId >= FIRST_SI_TABLE && tableId <= TABLE.lastEit);
  return flags >= 0x80 || isLongTable || tableId === TABLE.tot || tableId === TABLE.scte35;
}

/**
 * Finds the sections of any table on any PID. A CRC proves a section. One that has none, or whose CRC fails, counts
 * only on a PID that is known to carry sections, since T2-MI and scrambled data also look like them.
 */
export class SectionFinder {
  /** The PIDs that the CAT and the PMTs give for EMMs and ECMs. */
  readonly accessPids = new Set<number>();
  /** The PIDs that the PMTs give for sections. */
  readonly announcedPids = new Set<number>();
  /** How many sections failed their CRC, by PID. */
  readonly badCrcs = new Map<number, number>();
  private readonly provenPids: Set<number>;
  private readonly reader = new SectionReader([], (pid, bytes) => this.onSection(pid, bytes));

  /** `sectionPids` are those that the user takes to carry sections. A section is valid only during `deliver`. */
  constructor(
    sectionPids: readonly number[],
    private readonly deliver: (section: Section) => void,
  ) {
    this.provenPids = new Set([...PIDS_OF_SHORT_TABLES, ...sectionPids]);
  }

  push(packets: Uint8Array, at: number, continuity: ContinuityStatus): void {
    const pid = pidOf(packets, at);
    if (pid === NULL_PID || pid === PID.mip) return;
    if (continuity !== "damaged" && startsUnit(packets, at) && !isScrambled(packets, at)) {
      const payload = payloadOf(packets, at);
      if (readUint32(payload, 0) >>> 8 === PES_START_CODE) return;
      if (holdsOneSection(payload)) this.provenPids.add(pid);
      this.reader.listenTo(pid);
    }
    this.reader.push(packets, at, continuity);
  }

  /** Takes each new PMT and CAT. */
  learn(section: Section): void {
    const pmt = section.tableId === TABLE.pmt ? parsePmt(section) : undefined;
    const loops = pmt ? [pmt, ...pmt.streams].map(({ descriptors }) => descriptors) : [];
    if (section.tableId === TABLE.cat) loops.push(new Descriptors(section.body));
    for (const { pid } of loops.flatMap((loop) => loop.all(conditionalAccess))) this.accessPids.add(pid);
    for (const { pid, streamType } of pmt?.streams ?? [])
      if (SECTION_STREAM_TYPES.includes(streamType)) this.announcedPids.add(pid);
  }

  private onSection(pid: number, bytes: Uint8Array): void {
    const isChecked = hasCrc(bytes);
    const section = parseSection(pid, bytes, isChecked);
    if (section && isChecked) this.provenPids.add(pid);
    if (!this.provenPids.has(pid) && !this.announcedPids.has(pid) && !this.accessPids.has(pid)) return;
    if (section) this.deliver(section);
    else this.badCrcs.set(pid, (this.badCrcs.get(pid) ?? 0) + 1);
  }
}
