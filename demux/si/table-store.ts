import { copySection, isEit, type Section, subTableKey, TABLE } from "./section.js";

/** The capacity of each of the two stores. A week's EPG for a whole satellite fits. */
const MAX_BYTES = 32 << 20;
/** The estimated memory that a stored section needs beside its bytes. */
const OVERHEAD_BYTES = 500;

/** Sections by key, and by table. The oldest are evicted when the capacity is exceeded. */
class BoundedSections {
  readonly sections = new Map<string, Section>();
  /** Each table's sections, with the revision at which they came. */
  readonly byTable = new Map<number, Map<Section, number>>();
  /** Counts the changes. */
  revision = 0;
  /** The revision of each table's last change. */
  readonly revisions = new Float64Array(256);
  private bytes = 0;

  set(key: string, section: Section): void {
    this.delete(key);
    const copy = copySection(section);
    const table = this.byTable.get(copy.tableId) ?? new Map<Section, number>();
    this.sections.set(key, copy);
    this.revisions[copy.tableId] = ++this.revision;
    this.byTable.set(copy.tableId, table.set(copy, this.revision));
    this.bytes += section.bytes.length + OVERHEAD_BYTES;
    if (this.bytes <= MAX_BYTES) return;
    for (const oldest of this.sections.keys()) {
      if (this.bytes < 0.9 * MAX_BYTES) break;
      this.delete(oldest);
    }
  }

  delete(key: string): void {
    const section = this.sections.get(key);
    if (!section) return;
    this.sections.delete(key);
    this.byTable.get(section.tableId)?.delete(section);
    this.revisions[section.tableId] = ++this.revision;
    this.bytes -= section.bytes.length + OVERHEAD_BYTES;
  }
}

/**
 * The latest of every table, unparsed: a repeat costs only its CRC, and text is read once its character set is known.
 * The guide's sections are all kept, so that a programme stays in it after it has ended.
 */
export class TableStore {
  private readonly tables = new BoundedSections();
  private readonly guide = new BoundedSections();

  /** Returns whether the section is new. */
  add(section: Section): boolean {
    const { tableId, crc } = section;
    if (isEit(tableId) || tableId === TABLE.atscEit || tableId === TABLE.ett) {
      const key = `${tableId}/${section.extension}/${crc}`;
      if (this.guide.sections.has(key)) return false;
      this.guide.set(key, section);
      return true;
    }
    const subTable = subTableKey(section);
    const old = this.tables.sections.get(`${subTable}/${section.number}`);
    if (old?.crc === crc) return false;
    for (let gone = section.lastNumber + 1; gone <= (old?.lastNumber ?? 0); gone++)
      this.tables.delete(`${subTable}/${gone}`);
    this.tables.set(`${subTable}/${section.number}`, section);
    return true;
  }

  /** The sections of these tables, the newest last. */
  all(...tableIds: number[]): Section[] {
    const entries = tableIds.flatMap((tableId) => [...(this.tables.byTable.get(tableId) ?? [])]);
    return entries.sort(([, a], [, b]) => a - b).map(([section]) => section);
  }

  has(...tableIds: number[]): boolean {
    return tableIds.some((tableId) => this.tables.byTable.get(tableId)?.size);
  }

  /** A programme's PMT, which has only one section. */
  pmt(pid: number, programme: number): Section | undefined {
    return this.tables.sections.get(`${pid}/${TABLE.pmt}/${programme}/0`);
  }

  /** A number that changes whenever one of these tables does. */
  revisionOf(tableIds: readonly number[]): number {
    const { tables, guide } = this;
    return tableIds.reduce((sum, tableId) => sum + tables.revisions[tableId] + guide.revisions[tableId], 0);
  }

  get guideRevision(): number {
    return this.guide.revision;
  }

  get guideSections(): Section[] {
    return [...this.guide.sections.values()];
  }

  /** The oldest sections of the guide. */
  guideSample(count: number): Section[] {
    const sample: Section[] = [];
    for (const section of this.guide.sections.values()) if (sample.push(section) === count) break;
    return sample;
  }
}
