/** A bounded table that evicts the least recently used (LRU) row when it is full. */
export class LruTable<Key, Row> {
  private readonly byKey = new Map<Key, Row>();

  constructor(
    private readonly maxRows: number,
    private readonly create: (key: Key) => Row,
  ) {}

  get rows(): Row[] {
    return [...this.byKey.values()];
  }

  peek(key: Key): Row | undefined {
    return this.byKey.get(key);
  }

  /** Returns the key's row, creating it if needed, and marks it as the most recently used. */
  touch(key: Key): Row {
    const { byKey } = this;
    const row = byKey.get(key) ?? this.create(key);
    byKey.delete(key);
    byKey.set(key, row);
    if (byKey.size > this.maxRows) byKey.delete(byKey.keys().next().value as Key);
    return row;
  }

  delete(key: Key): void {
    this.byKey.delete(key);
  }
}
