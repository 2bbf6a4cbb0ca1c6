import { copySection, isEit, type Section, subTableKey, TABLE } from "./section.js";

/** The capacity of each of the two stores. A week's EPG for a whole satellite fits. */
const MAX_BYTES = 32 << 20;
/** The estimated memory that a stored section needs beside its bytes. */
const OVERHEAD_BYTES = 500;

/** Sections by key. The oldest are evicted when the capacity is exceeded. */
class BoundedSections {
  readonly sections = new Map<string, Section>();
  private bytes = 0;

  set(key: string, section: Section): void {
    this.delete(key);
    this.sections.set(key, copySection(section));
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
    return [...this.tables.sections.values()].filter(({ tableId }) => tableIds.includes(tableId));
  }

  get guideSections(): Section[] {
    return [...this.guide.sections.values()];
  }
}
