import { toHex } from "../../common/bits/packing.js";
import { BoundedSections } from "./bounded-sections.js";
import { shortEvent } from "./descriptors/event.js";
import { partialStreamTime } from "./descriptors/isdb.js";
import { isEit, type Section, subTableKey, TABLE } from "./section.js";
import { parseSit } from "./tables/sit.js";

/** A recorder renews its SIT every second or so. One is kept for each event, which its title and start tell apart. */
function recordedEventKey(section: Section): string {
  const events = parseSit(section)?.services.map(({ id, descriptors }) => {
    const title = descriptors.first(shortEvent)?.title ?? new Uint8Array(0);
    return [id, descriptors.first(partialStreamTime)?.start, toHex(title)];
  });
  return `${section.tableId}/${events?.join() ?? ""}`;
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
    if (tableId === TABLE.sit) this.guide.set(recordedEventKey(section), section);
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
