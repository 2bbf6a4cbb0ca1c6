import { isEit, PID, type Section, subTableKey, TABLE } from "../si/section.js";
import { DOCSIS_PID } from "../ts/packet.js";
import type { MonitorContext } from "./contract.js";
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
/** Tells apart the faults of the EIT's two sections. */
const EVENT_DETAILS = new Map([
  ["/0", "No present event came."],
  ["/1", "No following event came."],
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
  private readonly indicators: Indicators;
  private isAtsc = false;
  private readonly pat: Watchdog;
  /** The tables that must come, by table and, for the present and following events, section. */
  private readonly mandatory: Map<string, Watchdog>;
  private readonly seenAt = new Map<string, number>();
  /** Timeouts for the EIT present/following sub-tables of which only one section has come. */
  private readonly awaited = new Map<string, Watchdog>();

  constructor(private readonly context: MonitorContext) {
    const { indicators } = context;
    this.indicators = indicators;
    const expect = (pid: number, tableId: number, name: IndicatorName, part = ""): [string, Watchdog] => [
      `${tableId}${part}`,
      new Watchdog(indicators, repetitionOf(tableId)?.maxSeconds ?? 0, name, pid, EVENT_DETAILS.get(part)),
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

  get isDocsis(): boolean {
    const { multiplex, traffic } = this.context;
    return traffic.packets[DOCSIS_PID] > 0 && multiplex.transportStreamId === undefined;
  }

  /** Why DVB's tables are not due in this stream, if they are not. */
  get dvbExemption(): string | undefined {
    const { input, multiplex } = this.context;
    if (input.isSegmented) return "HLS needs none of DVB's tables";
    if (this.isAtsc) return "an ATSC stream has none of DVB's tables";
    if (multiplex.store.has(TABLE.sit)) return "a partial stream has a SIT in place of DVB's tables";
    return multiplex.transportStreamId === undefined ? "the stream has no PAT" : undefined;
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
    const isRepeated = this.indicators.time.isTimed && !this.context.input.isSegmented;
    if (repetition && isRepeated) this.checkRepetition(section, repetition);
  }

  /** Checks the timeouts. */
  check(): void {
    const isDvbDue = this.dvbExemption === undefined;
    if (this.isDocsis || this.context.input.isSegmented) this.pat.restart();
    else this.pat.check();
    for (const watchdog of this.mandatory.values()) {
      if (isDvbDue) watchdog.check();
      else watchdog.restart();
    }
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
    if (sinceSame !== undefined && sinceSame > longestSeconds) this.raise(section.pid, late, sinceSame);
    const isPresentOrFollowing = section.tableId === TABLE.eit || section.tableId === TABLE.eitOther;
    if (!isPresentOrFollowing || sinceSame !== undefined || section.number > 1) return;
    this.awaited.get(subTable)?.restart();
    if (this.awaited.delete(subTable)) return;
    this.awaited.set(subTable, new Watchdog(this.indicators, longestSeconds, "EIT_PF_error", section.pid));
  }

  private since(key: string): number | undefined {
    const { seconds, resumedSeconds } = this.indicators.time;
    const last = this.seenAt.get(key);
    this.seenAt.set(key, seconds);
    if (last === undefined) return undefined;
    // The time in which the input was lost is not held against a table.
    return last < resumedSeconds ? Math.max(MIN_INTERVAL_SECONDS, seconds - resumedSeconds) : seconds - last;
  }

  private raise(pid: number, own?: IndicatorName, absentSeconds = 0): void {
    const { seconds } = this.indicators.time;
    this.indicators.raise("SI_repetition_error", pid, 1, seconds - absentSeconds, seconds);
    if (own) this.indicators.raise(own, pid, 1, seconds - absentSeconds, seconds);
  }

  private forget(): void {
    this.seenAt.clear();
    for (const watchdog of this.awaited.values()) watchdog.restart();
    this.awaited.clear();
  }
}
