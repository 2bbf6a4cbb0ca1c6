import { MAX_TERMINALS } from "../../common/limits.js";
import { LruTable } from "../../common/lru-table.js";
import type { IposTerminal } from "./summary.js";

/** A MAC address holds only the low 24 bits of a serial number. */
const ADDRESSED_BITS = 0xffffff;
const COUNTS = ["slots", "bursts", "lostBursts", "polls"] as const;

const zeroCounts = (): IposTerminal => ({
  sections: 0,
  encryptedSections: 0,
  slots: 0,
  bursts: 0,
  lostBursts: 0,
  polls: 0,
});
const activeKey = (group: number, assignId: number): number => group * 0x10000 + assignId;

/** Traffic addresses a terminal by serial number, and grants by assign id. A command joins the two into one row. */
export class IposTerminals {
  private readonly known = new LruTable(MAX_TERMINALS, (serial: number): IposTerminal => ({
    serial,
    ...zeroCounts(),
  }));
  private readonly active = new LruTable(MAX_TERMINALS, (key: number): { row: IposTerminal } => ({
    row: { group: key >> 16, assignId: key & 0xffff, ...zeroCounts() },
  }));

  get rows(): IposTerminal[] {
    const rows = new Set([...this.known.rows, ...this.active.rows.map(({ row }) => row)]);
    const order = ({ serial, group = 0, assignId = 0 }: IposTerminal): number =>
      serial ?? 2 ** 26 + activeKey(group, assignId);
    return [...rows].map((row) => ({ ...row })).sort((a, b) => order(a) - order(b));
  }

  bySerial(serial: number): IposTerminal {
    return this.known.touch(serial & ADDRESSED_BITS);
  }

  byAssignId(group: number, assignId: number): IposTerminal {
    return this.active.touch(activeKey(group, assignId)).row;
  }

  /** Binds an assign id to a terminal. Zero makes the terminal idle. */
  assign(serial: number, group: number, assignId: number): void {
    const terminal = Object.assign(this.bySerial(serial), { serial });
    if (terminal.assignId !== undefined)
      this.active.delete(activeKey(terminal.group ?? 0, terminal.assignId));
    Object.assign(terminal, { group, assignId: assignId || undefined });
    if (assignId === 0) return;
    const entry = this.active.touch(activeKey(group, assignId));
    if (entry.row.serial === undefined) for (const count of COUNTS) terminal[count] += entry.row[count];
    else entry.row.assignId = undefined;
    entry.row = terminal;
  }
}
