/** Whole seconds since 1970, from `start` up to but not including `end`. */
export interface Span {
  start: number;
  end: number;
}

export interface Run<Value> extends Span {
  value: Value;
}

export const lengthOf = ({ start, end }: Span): number => Math.max(0, end - start);

export function clipped<T extends Span>(span: T, { start, end }: Span): T {
  return { ...span, start: Math.max(span.start, start), end: Math.min(span.end, end) };
}

/** A value for each second, run-length coded. It is searched from its end, where nearly all changes fall. */
export class Track<Value> {
  private runs: Run<Value>[] = [];

  constructor(private readonly isSame: (a: Value, b: Value) => boolean) {}

  get last(): Run<Value> | undefined {
    return this.runs.at(-1);
  }

  set(span: Span, value: Value): void {
    if (lengthOf(span) === 0) return;
    const later = this.runs.splice(this.firstAfter(span.start));
    for (const run of later) this.append({ ...run, end: Math.min(run.end, span.start) });
    this.append({ start: span.start, end: span.end, value });
    for (const run of later) this.append({ ...run, start: Math.max(run.start, span.end) });
  }

  within(span: Span): Run<Value>[] {
    return this.runs
      .slice(this.firstAfter(span.start))
      .map((run) => clipped(run, span))
      .filter((run) => lengthOf(run) > 0);
  }

  dropBefore(start: number): void {
    this.runs = this.within({ start, end: Infinity });
  }

  /** Returns the index of the first run that ends after `time`. */
  private firstAfter(time: number): number {
    return this.runs.findLastIndex(({ end }) => end <= time) + 1;
  }

  private append(run: Run<Value>): void {
    const { last } = this;
    if (lengthOf(run) === 0) return;
    if (last?.end === run.start && this.isSame(last.value, run.value)) last.end = run.end;
    else this.runs.push(run);
  }
}
