import { isEit, type Section, TABLE } from "../si/section.js";
import type { TableStore } from "../si/table-store.js";

/** Selects the guide sections that have not been parsed yet, since a week's EPG is too slow to parse repeatedly. */
export class NewGuideSections {
  private readonly parsed = new WeakSet<Section>();
  private context = "";
  private revision = 0;

  /** `context` identifies everything else that parsing depends on. When it changes, every section counts as new. */
  select(store: TableStore, context: string): Section[] {
    if (store.guideRevision === this.revision && context === this.context) return [];
    const sections = store.guideSections;
    this.revision = store.guideRevision;
    const fresh = context === this.context ? sections.filter((each) => !this.parsed.has(each)) : sections;
    this.context = context;
    for (const section of fresh) this.parsed.add(section);
    // ATSC sends an event and its text in different tables, so those are read together.
    return fresh.every(({ tableId }) => isEit(tableId) || tableId === TABLE.sit) ? fresh : sections;
  }
}
