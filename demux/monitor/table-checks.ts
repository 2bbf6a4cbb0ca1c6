import { isEit, PID, type Section, subTableKey, TABLE } from "../si/section.js";
import type { IndicatorName, Indicators } from "./indicators.js";
import { Watchdog } from "./watchdog.js";

const SHORTEST_INTERVAL_SECONDS = 0.025;
/** Past this many sections or sub-tables, the record of when each was seen starts afresh. */
const MAX_REMEMBERED = 100_000;

/** The tables that each reserved PID may carry, and the indicator for any other. */
const TENANTS = new Map<number, [IndicatorName, (tableId: number) => boolean]>([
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

interface Pace {
  longestSeconds: number;
  /** The table's own indicators, for a section that comes too late or too soon. */
  late?: IndicatorName;
  soon?: IndicatorName;
}

/** TR 101 211, clause 4.4. Where it allows terrestrial networks longer, all get that. */
const PACES = new Map<number, Pace>([
  [TABLE.nit, { longestSeconds: 10, soon: "NIT_actual_error" }],
  [TABLE.nitOther, { longestSeconds: 10, late: "NIT_other_error" }],
  [TABLE.sdt, { longestSeconds: 2, soon: "SDT_actual_error" }],
  [TABLE.sdtOther, { longestSeconds: 10, late: "SDT_other_error" }],
  [TABLE.bat, { longestSeconds: 10 }],
  [TABLE.eit, { longestSeconds: 2, soon: "EIT_actual_error" }],
  [TABLE.eitOther, { longestSeconds: 20, late: "EIT_other_error" }],
  [TABLE.tdt, { longestSeconds: 30, soon: "TDT_error" }],
  [TABLE.rst, { longestSeconds: Infinity, soon: "RST_error" }],
  [TABLE.tot, { longestSeconds: 30 }],
]);
const ACTUAL_SCHEDULE: Pace = { longestSeconds: 30 };
const OTHER_SCHEDULE: Pace = { longestSeconds: 300 };

function paceOf(tableId: number): Pace | undefined {
  return (
    PACES.get(tableId) ?? (isEit(tableId) ? (tableId < 0x60 ? ACTUAL_SCHEDULE : OTHER_SCHEDULE) : undefined)
  );
}

/** The indicators about which tables come on the reserved PIDs, and how often. */
export class TableChecks {
  /** An ATSC stream owes none of DVB's tables. */
  private isAtsc = false;
  private readonly pat: Watchdog;
  /** The tables that must come, by table and, for the present and following events, section. */
  private readonly mandatory: Map<string, Watchdog>;
  private readonly seenAt = new Map<string, number>();
  /** The present or following sections whose partner has come. */
  private readonly awaited = new Map<string, Watchdog>();

  constructor(private readonly indicators: Indicators) {
    const expect = (pid: number, tableId: number, name: IndicatorName, part = ""): [string, Watchdog] => [
      `${tableId}${part}`,
      new Watchdog(indicators, paceOf(tableId)?.longestSeconds ?? 0, [name], pid),
    ];
    this.pat = new Watchdog(indicators, 0.5, ["PAT_error_2"], PID.pat);
    this.mandatory = new Map([
      expect(PID.nit, TABLE.nit, "NIT_actual_error"),
      expect(PID.sdt, TABLE.sdt, "SDT_actual_error"),
      expect(PID.eit, TABLE.eit, "EIT_actual_error", "/0"),
      expect(PID.eit, TABLE.eit, "EIT_actual_error", "/1"),
      expect(PID.time, TABLE.tdt, "TDT_error"),
    ]);
  }

  take(section: Section): void {
    const { pid, tableId, number } = section;
    this.isAtsc ||= pid === PID.psip && tableId >= TABLE.mgt;
    const tenancy = TENANTS.get(pid);
    if (!tenancy) return;
    if (!tenancy[1](tableId)) return this.indicators.raise(tenancy[0], pid);
    if (tableId === TABLE.pat) this.pat.feed();
    this.mandatory.get(tableId === TABLE.eit ? `${tableId}/${number}` : `${tableId}`)?.feed();
    const pace = paceOf(tableId);
    if (pace && this.indicators.timed) this.checkPace(section, pace);
  }

  /** Looks for what has failed to come. */
  check(): void {
    this.pat.check();
    if (!this.isAtsc) for (const watchdog of this.mandatory.values()) watchdog.check();
    for (const watchdog of this.awaited.values()) watchdog.check();
  }

  private checkPace(section: Section, { longestSeconds, late, soon }: Pace): void {
    if (this.seenAt.size > MAX_REMEMBERED) this.forget();
    const subTable = subTableKey(section);
    const sinceAny = this.since(subTable);
    const sinceSame = this.since(`${subTable}/${section.number}`);
    if (sinceAny !== undefined && sinceAny < SHORTEST_INTERVAL_SECONDS) this.raise(section.pid, soon);
    if (sinceSame !== undefined && sinceSame > longestSeconds) this.raise(section.pid, late);
    const isPresentOrFollowing = section.tableId === TABLE.eit || section.tableId === TABLE.eitOther;
    if (!isPresentOrFollowing || sinceSame !== undefined || section.number > 1) return;
    if (this.awaited.delete(subTable)) return;
    this.awaited.set(subTable, new Watchdog(this.indicators, longestSeconds, ["EIT_PF_error"], section.pid));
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
