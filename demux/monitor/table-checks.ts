import { isEit, PID, type Section, subTableKey, TABLE } from "../si/section.js";
import type { IndicatorName, Indicators } from "./indicators.js";
import { Watchdog } from "./watchdog.js";

/** The minimum interval between sections of one sub-table (EN 300 468 clause 5.1.4). */
const MIN_INTERVAL_SECONDS = 0.025;
/** Beyond this many sections and sub-tables, the record of arrival times is cleared. */
const MAX_TRACKED_SECTIONS = 100_000;

/** The tables that each reserved PID may carry, and the indicator for any other. */
const ALLOWED_TABLES = new Map<number, [IndicatorName, (tableId: number) => boolean]>([
  [PID.pat, ["PAT_error_2", (id) => id === TABLE.pat]],
  [PID.cat, ["CAT_error", (id) => id === TABLE.cat]],
  [PID.nit, ["NIT_actual_error", (id) => [TABLE.nit, TABLE.nitOther, TABLE.stuffing].includes(id)]],
  [
    PID.sdt,
    ["SDT_actual_error", (id) => [TABLE.sdt, TABLE.sdtOther, TABLE.bat, TABLE.stuffing].includes(id)],
  ],
  [PID.eit, ["EIT_actual_error", (id) => isEit(id) || id === TABLE.stuffing]],
  [PID.rst, ["RST_error", (id) => id === TABLE.rst || id === TABLE.stuffing]],
  [PID.time, ["TDT_error", (id) => [TABLE.tdt, TABLE.tot, TABLE.stuffing].includes(id)]],
]);

interface Repetition {
  maxSeconds: number;
  /** The table's own indicators, for a section that comes too late or too early. */
  late?: IndicatorName;
  early?: IndicatorName;
}

/** The repetition intervals of TR 101 211 clause 4.4. The longer ones of terrestrial networks apply to all. */
const REPETITIONS = new Map<number, Repetition>([
  [TABLE.nit, { maxSeconds: 10, early: "NIT_actual_error" }],
  [TABLE.nitOther, { maxSeconds: 10, late: "NIT_other_error" }],
  [TABLE.sdt, { maxSeconds: 2, early: "SDT_actual_error" }],
  [TABLE.sdtOther, { maxSeconds: 10, late: "SDT_other_error" }],
  [TABLE.bat, { maxSeconds: 10 }],
  [TABLE.eit, { maxSeconds: 2, early: "EIT_actual_error" }],
  [TABLE.eitOther, { maxSeconds: 20, late: "EIT_other_error" }],
  [TABLE.tdt, { maxSeconds: 30, early: "TDT_error" }],
  [TABLE.rst, { maxSeconds: Infinity, early: "RST_error" }],
  [TABLE.tot, { maxSeconds: 30 }],
]);
const ACTUAL_SCHEDULE: Repetition = { maxSeconds: 30 };
const OTHER_SCHEDULE: Repetition = { maxSeconds: 300 };

function repetitionOf(tableId: number): Repetition | undefined {
  return (
    REPETITIONS.get(tableId) ??
    (isEit(tableId) ? (tableId < 0x60 ? ACTUAL_SCHEDULE : OTHER_SCHEDULE) : undefined)
  );
}

/** Checks which tables come on the reserved PIDs, and how often (TR 101 290 clauses 5.2.1 to 5.2.3). */
export class TableChecks {
  /** DVB's tables are not mandatory in an ATSC stream. */
  private isAtsc = false;
  private readonly pat: Watchdog;
  /** The tables that must come, by table and, for the present and following events, section. */
  private readonly mandatory: Map<string, Watchdog>;
  private readonly seenAt = new Map<string, number>();
  /** Timeouts for the EIT present/following sub-tables of which only one section has come. */
  private readonly awaited = new Map<string, Watchdog>();

  constructor(private readonly indicators: Indicators) {
    const expect = (pid: number, tableId: number, name: IndicatorName, part = ""): [string, Watchdog] => [
      `${tableId}${part}`,
      new Watchdog(indicators, repetitionOf(tableId)?.maxSeconds ?? 0, name, pid),
    ];
    this.pat = new Watchdog(indicators, 0.5, "PAT_error_2", PID.pat);
    this.mandatory = new Map([
      expect(PID.nit, TABLE.nit, "NIT_actual_error"),
      expect(PID.sdt, TABLE.sdt, "SDT_actual_error"),
      expect(PID.eit, TABLE.eit, "EIT_actual_error", "/0"),
      expect(PID.eit, TABLE.eit, "EIT_actual_error", "/1"),
      expect(PID.time, TABLE.tdt, "TDT_error"),
    ]);
  }

  onSection(section: Section): void {
    const { pid, tableId, number } = section;
    this.isAtsc ||= pid === PID.psip && tableId >= TABLE.mgt;
    const allowed = ALLOWED_TABLES.get(pid);
    if (!allowed) return;
    const [indicator, isAllowed] = allowed;
    if (!isAllowed(tableId)) return this.indicators.raise(indicator, pid);
    if (tableId === TABLE.pat) this.pat.feed();
    this.mandatory.get(tableId === TABLE.eit ? `${tableId}/${number}` : `${tableId}`)?.feed();
    const repetition = repetitionOf(tableId);
    if (repetition && this.indicators.timed) this.checkRepetition(section, repetition);
  }

  /** Checks the timeouts. */
  check(): void {
    this.pat.check();
    if (!this.isAtsc) for (const watchdog of this.mandatory.values()) watchdog.check();
    for (const watchdog of this.awaited.values()) watchdog.check();
  }

  private checkRepetition(
    section: Section,
    { maxSeconds: longestSeconds, late, early: soon }: Repetition,
  ): void {
    if (this.seenAt.size > MAX_TRACKED_SECTIONS) this.forget();
    const subTable = subTableKey(section);
    const sinceAny = this.since(subTable);
    const sinceSame = this.since(`${subTable}/${section.number}`);
    if (sinceAny !== undefined && sinceAny < MIN_INTERVAL_SECONDS) this.raise(section.pid, soon);
    if (sinceSame !== undefined && sinceSame > longestSeconds) this.raise(section.pid, late);
    const isPresentOrFollowing = section.tableId === TABLE.eit || section.tableId === TABLE.eitOther;
    if (!isPresentOrFollowing || sinceSame !== undefined || section.number > 1) return;
    if (this.awaited.delete(subTable)) return;
    this.awaited.set(subTable, new Watchdog(this.indicators, longestSeconds, "EIT_PF_error", section.pid));
  }

  private since(key: string): number | undefined {
    const last = this.seenAt.get(key);
    this.seenAt.set(key, this.indicators.seconds);
    return last === undefined ? undefined : this.indicators.seconds - last;
  }

  private raise(pid: number, own?: IndicatorName): void {
    this.indicators.raise("SI_repetition_error", pid);
    if (own) this.indicators.raise(own, pid);
  }

  private forget(): void {
    this.seenAt.clear();
    this.awaited.clear();
  }
}
