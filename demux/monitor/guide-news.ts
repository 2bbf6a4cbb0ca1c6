import { isEit, type Section } from "../si/section.js";

/** Picks the guide's sections that have not been read yet, since a week's guide takes too long to read again and again. */
export class GuideNews {
  private readonly read = new WeakSet<Section>();
  private context = "";

  /** `context` stands for what else the reading depends on. When it changes, everything is news. */
  pick(sections: Section[], context: string): Section[] {
    const fresh = context === this.context ? sections.filter((each) => !this.read.has(each)) : sections;
    this.context = context;
    for (const section of fresh) this.read.add(section);
    // ATSC sends an event and its text in different tables, so those are read together.
    return fresh.every(({ tableId }) => isEit(tableId)) ? fresh : sections;
  }
}
