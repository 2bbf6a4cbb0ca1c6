import type { Stretch } from "./analyser.js";
import { holdMax } from "./sweep.js";

const MAX_ROWS = 256;

/** The highest power by time and frequency. Rows are joined in pairs whenever there are too many, so any length fits. */
export class Waterfall {
  rows: { seconds: number; powers: Float32Array }[] = [];
  /** How many of a sweep's rows go into one of these, and how many the last one has. */
  private perRow = 1;
  private inLast = 1;

  add({ seconds, durationSeconds, sweep }: Stretch): void {
    for (const [index, powers] of sweep.rows.entries())
      this.addRow(seconds + (index * durationSeconds) / sweep.rows.length, powers);
  }

  private addRow(seconds: number, powers: Float32Array): void {
    if (this.inLast++ < this.perRow) return void holdMax(this.rows[this.rows.length - 1].powers, powers);
    if (this.rows.length === MAX_ROWS) {
      const { rows } = this;
      this.rows = rows.flatMap((row, i) =>
        i % 2 ? [] : { ...row, powers: holdMax(row.powers, rows[i + 1].powers) },
      );
      this.perRow *= 2;
    }
    this.rows.push({ seconds, powers: powers.slice() });
    this.inLast = 1;
  }
}
