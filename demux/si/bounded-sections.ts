import { copySection, type Section } from "./section.js";

/** The capacity of a store. A week's EPG for a whole satellite fits. */
const MAX_BYTES = 32 << 20;
/** The estimated memory that a stored section needs beside its bytes. */
const OVERHEAD_BYTES = 500;

/** Sections by key, and by table. The oldest are evicted when the capacity is exceeded. */
export class BoundedSections {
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
