/** A table of terminals or the like, from which the one that was touched longest ago goes when it is full. */
export class Roster<Key, Row> {
  private readonly byKey = new Map<Key, Row>();

  constructor(
    private readonly mostRows: number,
    private readonly create: (key: Key) => Row,
  ) {}

  get rows(): Row[] {
    return [...this.byKey.values()];
  }

  peek(key: Key): Row | undefined {
    return this.byKey.get(key);
  }

  /** The key's row, which is made if it has none. */
  touch(key: Key): Row {
    const { byKey } = this;
    const row = byKey.get(key) ?? this.create(key);
    byKey.delete(key);
    byKey.set(key, row);
    if (byKey.size > this.mostRows) byKey.delete(byKey.keys().next().value as Key);
    return row;
  }

  delete(key: Key): void {
    this.byKey.delete(key);
  }
}

/** The terminals that one network's monitor remembers. */
export const MAX_TERMINALS = 20_000;

export class Mean {
  count = 0;
  private total = 0;

  add(value: number, times = 1): void {
    this.count += times;
    this.total += times * value;
  }

  /** Zero before the first. */
  get value(): number {
    return this.total / (this.count || 1);
  }
}
