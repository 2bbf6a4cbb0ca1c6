import { readUint32 } from "../../../common/bits/packing.js";
import { Counters } from "../../../common/counters.js";
import { BoundedSections } from "../bounded-sections.js";
import type { SiDialect } from "../dialect.js";
import { PID, type Section, subTableKey, TABLE } from "../section.js";
import { Code, type ShownFields } from "../syntax/field.js";
import type { TableSyntax } from "../tables/define.js";
import { MIP_BODY } from "../tables/mip.js";
import { changesBetween } from "./changes.js";
import { TableDisplay } from "./display.js";
import { type Arrival, type DumpOptions, MIP_NAME, type TableEntry, UNKNOWN_NAME } from "./entry.js";

const NETWORK_TABLES = [TABLE.nit, TABLE.nitOther, TABLE.bat];

export interface Interpretation {
  dialect: SiDialect;
  leapSeconds: number;
}

const isLong = ({ bytes, body }: Section): boolean => body.byteOffset - bytes.byteOffset > 3;

/** An ETT is told from the others by the id of its text, since early encoders left its extension zero. */
function keyOf(section: Section): string {
  const text = section.tableId === TABLE.ett ? readUint32(section.body, 1) : "";
  return [subTableKey(section), text, section.number, section.current].join();
}

function fieldsOf(
  section: Section,
  syntax: TableSyntax | undefined,
  { dialect, leapSeconds }: Interpretation,
): ShownFields {
  const system = syntax?.owner?.system ?? dialect.system;
  const display = new TableDisplay(dialect, leapSeconds, {
    system,
    describesNetwork: NETWORK_TABLES.includes(section.tableId),
  });
  const extensionKey = syntax?.extension ?? (syntax?.body ? undefined : "extension");
  return {
    ...(extensionKey && isLong(section) && { [extensionKey]: new Code(section.extension, 16) }),
    ...display.fields(syntax?.body, section.body),
  };
}

/** Remembers the last of each section, and makes an entry of each that is wanted and is news. */
export class TableLog {
  /** The sections that came, by their table's name: those that were asked for, those that were not, and bulk data left out. */
  readonly counts = { wanted: new Counters(), unwanted: new Counters(), bulk: new Counters() };
  private readonly last = new BoundedSections();
  private lastMip?: ShownFields;

  constructor(
    private readonly options: DumpOptions,
    private readonly emit: (entry: TableEntry) => void,
  ) {}

  addSection(section: Section, syntax: TableSyntax | undefined, arrival: Arrival, how: Interpretation): void {
    const { pid, tableId, bytes } = section;
    const table = syntax?.name ?? UNKNOWN_NAME;
    if (!this.admits(table, pid, tableId, syntax?.nature === "bulk")) return;
    const { event, old } =
      syntax?.nature === "event" ? { event: "sent" as const, old: undefined } : this.compare(section);
    if (!this.shows(event)) return;
    const fields = fieldsOf(section, syntax, how);
    const variant = syntax?.ids[tableId];
    this.emit({
      ...arrival,
      table,
      variant: variant === "" ? undefined : variant,
      tableId: new Code(tableId, 8),
      pid: new Code(pid, 13),
      event,
      ...(isLong(section) && {
        version: section.version,
        previousVersion: old?.version,
        next: section.current ? undefined : true,
        section: section.number,
        lastSection: section.lastNumber,
      }),
      changes:
        old &&
        changesBetween(
          { lastSection: old.lastNumber, ...fieldsOf(old, syntax, how) },
          { lastSection: section.lastNumber, ...fields },
        ),
      fields,
      bytes: this.options.hex ? bytes : undefined,
    });
  }

  /** A MIP's pointer and time stamp differ in every mega-frame, so they are no change. */
  addMip(body: Uint8Array, arrival: Arrival, { dialect, leapSeconds }: Interpretation): void {
    if (!this.admits(MIP_NAME, PID.mip)) return;
    const fields = new TableDisplay(dialect, leapSeconds, {
      system: dialect.system,
      describesNetwork: false,
    }).fields(MIP_BODY, body);
    const settings = { ...fields, pointer: undefined, timeStampUs: undefined };
    const changes = this.lastMip && changesBetween(this.lastMip, settings);
    const event = !changes ? "first" : changes.length > 0 ? "changed" : "repeated";
    this.lastMip = settings;
    if (!this.shows(event)) return;
    this.emit({
      ...arrival,
      table: MIP_NAME,
      pid: new Code(PID.mip, 13),
      event,
      changes: event === "changed" ? changes : undefined,
      fields,
      bytes: this.options.hex ? body : undefined,
    });
  }

  private admits(name: string, pid: number, tableId?: number, isBulk = false): boolean {
    const { table, tablePid } = this.options;
    const matches =
      (table?.some((each) => each === name || each === tableId) ?? true) && (tablePid?.includes(pid) ?? true);
    const isLeftOut = isBulk && !table && !tablePid;
    this.counts[isLeftOut ? "bulk" : matches ? "wanted" : "unwanted"].add(name);
    return matches && !isLeftOut;
  }

  private compare(section: Section): { event: TableEntry["event"]; old?: Section } {
    const key = keyOf(section);
    const old = this.last.sections.get(key);
    if (old && Buffer.compare(old.bytes, section.bytes) === 0) return { event: "repeated" };
    this.last.set(key, section);
    if (!isLong(section)) return { event: "sent" };
    return { event: old ? "changed" : "first", old };
  }

  private shows(event: TableEntry["event"]): boolean {
    return this.options.changes ? event === "changed" : event !== "repeated" || this.options.repeats;
  }
}
