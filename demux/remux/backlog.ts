const MAX_BYTES = 16 << 20;
/** The service list may be sent as seldom as every five seconds (A/331 clause 6.2). */
const MAX_SECONDS = 6;
/** What it costs to keep one item, beside its bytes. */
const ITEM_OVERHEAD_BYTES = 300;

/** Keeps the latest packets that came before the signalling that explains them, so that a start loses nothing. */
export class Backlog<Item> {
  private entries: { item: Item; bytes: number; seconds: number }[] = [];
  private first = 0;
  private bytes = 0;

  add(item: Item, length: number, seconds: number): void {
    const { entries } = this;
    const bytes = length + ITEM_OVERHEAD_BYTES;
    entries.push({ item, bytes, seconds });
    this.bytes += bytes;
    while (this.bytes > MAX_BYTES || seconds - entries[this.first].seconds > MAX_SECONDS)
      this.bytes -= entries[this.first++].bytes;
    if (2 * this.first > entries.length) this.keep(entries.slice(this.first));
  }

  /** Removes the items that are wanted, and returns them in order. */
  take(isWanted: (item: Item) => boolean = () => true): Item[] {
    if (this.entries.length === 0) return [];
    const entries = this.entries.slice(this.first);
    this.keep(entries.filter(({ item }) => !isWanted(item)));
    return entries.map(({ item }) => item).filter(isWanted);
  }

  private keep(entries: Backlog<Item>["entries"]): void {
    this.entries = entries;
    this.first = 0;
    this.bytes = entries.reduce((total, { bytes }) => total + bytes, 0);
  }
}
