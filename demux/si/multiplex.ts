import { ContinuityChecker, type ContinuityStatus } from "../ts/continuity.js";
import { derived, onceEach } from "./derived.js";
import { SectionReader } from "./section-reader.js";
import { parseSection, PID, type Section, TABLE } from "./section.js";
import { TableStore } from "./table-store.js";
import { parsePat, type PatEntry } from "./tables/pat.js";
import { parsePmt, type Pmt } from "./tables/pmt.js";

/** The PIDs of ISDB's BIT, and of its EITs for mobile and one-segment receivers. */
const ISDB_PIDS = [0x24, 0x26, 0x27];
const FIXED_PIDS = [
  PID.pat,
  PID.cat,
  PID.tsdt,
  PID.nit,
  PID.sdt,
  PID.eit,
  PID.rst,
  PID.time,
  PID.dit,
  PID.sit,
  PID.psip,
  ...ISDB_PIDS,
];
const TABLES_ON_ANY_PID = [TABLE.pmt, TABLE.atscEit, TABLE.ett, TABLE.scte35];
/** These tables are events and not state, so they are not stored. */
const TRANSIENT_TABLES = [
  TABLE.tdt,
  TABLE.tot,
  TABLE.rst,
  TABLE.dit,
  TABLE.stuffing,
  TABLE.stt,
  TABLE.scte35,
];

export interface Programme extends PatEntry {
  pmt?: Pmt;
  pmtSection?: Section;
}

export interface TableListener {
  /**
   * Called for every section that passes its CRC, valid during the call. `fresh` is false for a stored one's repeat.
   */
  section?(section: Section, fresh: boolean): void;
  badCrc?(pid: number): void;
}

const storedPmt = onceEach(parsePmt);

/** The entries of the latest PAT by programme number, without the NIT's. */
const patOf = derived([TABLE.pat], (store) => {
  const sections = store.all(TABLE.pat);
  const listed = sections
    .toSorted((a, b) => a.number - b.number)
    .flatMap((section) => parsePat(section) ?? []);
  const entries = new Map(listed.filter(({ id }) => id !== 0).map((entry) => [entry.id, entry]));
  return { transportStreamId: sections.at(-1)?.extension, entries };
});

/** Tracks the PSI/SI of a transport stream, packet by packet. */
export class Multiplex {
  readonly store = new TableStore();
  /** The PIDs on which splice cues have arrived. */
  readonly cuePids = new Set<number>();
  private readonly continuity = new ContinuityChecker();
  private readonly sections = new SectionReader(TABLES_ON_ANY_PID, (pid, bytes) =>
    this.onSection(pid, bytes),
  );
  private current?: Programme[];
  private readonly known = new WeakMap<PatEntry, Programme>();

  constructor(private readonly listener: TableListener = {}) {
    for (const pid of FIXED_PIDS) this.sections.listenTo(pid);
  }

  get transportStreamId(): number | undefined {
    return patOf(this.store).transportStreamId;
  }

  /** The programmes of the latest PAT, without its NIT entry. The array is replaced whenever they change. */
  get programmes(): Programme[] {
    this.current ??= [...patOf(this.store).entries.values()].map((entry) => this.programmeOf(entry));
    return this.current;
  }

  /** One programme of the latest PAT, in constant time. It is the same object until the PAT or its PMT changes. */
  programme(id: number): Programme | undefined {
    const entry = patOf(this.store).entries.get(id);
    return entry && this.programmeOf(entry);
  }

  push(packets: Uint8Array, at: number): ContinuityStatus {
    const succession = this.continuity.check(packets, at);
    this.sections.push(packets, at, succession);
    return succession;
  }

  private onSection(pid: number, bytes: Uint8Array): void {
    const section = parseSection(pid, bytes);
    if (!section) return this.listener.badCrc?.(pid);
    if (!section.current) return;
    const { tableId } = section;
    // A PAT or CAT is valid only on its own PID, which equals its table id.
    const misplaced = tableId <= TABLE.cat && pid !== tableId;
    const fresh = !misplaced && (TRANSIENT_TABLES.includes(tableId) || this.store.add(section));
    if (fresh && (tableId === TABLE.pat || tableId === TABLE.pmt)) this.current = undefined;
    if (fresh && tableId === TABLE.pat)
      for (const { pmtPid } of parsePat(section) ?? []) this.sections.listenTo(pmtPid);
    if (tableId === TABLE.scte35) this.cuePids.add(pid);
    this.listener.section?.(section, fresh);
  }

  private programmeOf(entry: PatEntry): Programme {
    const pmtSection = this.store.pmt(entry.pmtPid, entry.id);
    const known = this.known.get(entry);
    if (known && known.pmtSection === pmtSection) return known;
    const programme = { ...entry, pmtSection, pmt: pmtSection && storedPmt(pmtSection) };
    this.known.set(entry, programme);
    return programme;
  }
}
