// Walks several columns side by side with GETBULK (RFC 3416 clause 4.2.3), so that a modem takes a dozen requests.
import { compareOids, type ObjectName, OIDS } from "../../../pnm/snmp/objects.js";
import type { Walk } from "../../../pnm/snmp/walk.js";
import { CollectFailure } from "../failure.js";
import { isException, type SnmpClient, valueOf } from "./client.js";
import { GENERAL_ERROR, TOO_BIG } from "./errors.js";
import type { Varbind } from "./session.js";

/** So many numbers fit in one Ethernet frame. */
const VALUES_PER_REQUEST = 50;
const COLUMNS_PER_REQUEST = 10;
/** Even so many pre-equalisers or events fit in one frame. */
const FEW_VALUES = 5;
/** A column of a modem has a row for each channel, event or segment. */
const MAX_MODEM_ROWS = 2000;
/** What a value costs besides its own bytes. */
const VALUE_OVERHEAD_BYTES = 100;

export interface WalkLimits {
  maxSeconds: number;
  maxRows?: number;
  valuesPerRequest?: number;
  /** Only the rows whose index starts with this arc. */
  under?: string;
}

interface Cursor {
  name: ObjectName;
  prefix: string;
  oid: string;
  bytes: number;
}

class ColumnWalker {
  /** The first fault that cost a column. */
  private failure?: CollectFailure;
  private valuesPerRequest: number;
  private readonly cursors: Set<Cursor>;

  constructor(
    private readonly client: SnmpClient,
    names: readonly ObjectName[],
    private readonly walk: Walk,
    private readonly limits: WalkLimits,
  ) {
    const starts = names.map((name) => ({ name, oid: [OIDS[name], limits.under ?? []].flat().join(".") }));
    this.cursors = new Set(starts.map((start) => ({ ...start, prefix: `${start.oid}.`, bytes: 0 })));
    this.valuesPerRequest = limits.valuesPerRequest ?? VALUES_PER_REQUEST;
  }

  async run(): Promise<void> {
    const { client, limits } = this;
    const lastSecond = client.waitedSeconds + limits.maxSeconds;
    while (this.cursors.size > 0) {
      if (client.waitedSeconds > lastSecond)
        throw new CollectFailure("slow", `Its tables took over ${limits.maxSeconds} s.`);
      const batch = [...this.cursors].slice(0, Math.min(COLUMNS_PER_REQUEST, this.valuesPerRequest));
      await this.step(batch).catch((error: unknown) => this.recover(error, batch[0]));
    }
    if (this.failure) throw this.failure;
  }

  private async step(batch: Cursor[]): Promise<void> {
    const repetitions = Math.floor(this.valuesPerRequest / batch.length);
    const answers = await this.client.getBulk(
      batch.map(({ oid }) => oid),
      repetitions,
    );
    if (answers.length === 0) throw new CollectFailure("nonsense", "Its answer is empty.", TOO_BIG);
    for (const [i, varbinds] of answers.entries())
      for (const varbind of varbinds) if (this.cursors.has(batch[i])) this.advance(batch[i], varbind);
  }

  private advance(cursor: Cursor, varbind: Varbind): void {
    const { name, prefix } = cursor;
    const { oid } = varbind;
    if (isException(varbind) || !oid.startsWith(prefix)) return void this.cursors.delete(cursor);
    if (compareOids(oid, cursor.oid) <= 0) return this.drop(cursor, "Its rows are out of order.");
    const value = valueOf(varbind);
    cursor.oid = oid;
    cursor.bytes +=
      VALUE_OVERHEAD_BYTES + oid.length + (typeof value?.value === "object" ? value.value.length : 0);
    // The bound is on bytes, as each row of an endless column might hold a whole datagram.
    if (cursor.bytes > 2 * VALUE_OVERHEAD_BYTES * (this.limits.maxRows ?? MAX_MODEM_ROWS))
      return this.drop(cursor, "It has no end.");
    if (value) this.walk.add({ name, index: oid.slice(OIDS[name].length + 1), ...value });
  }

  private drop(cursor: Cursor, why: string): void {
    this.cursors.delete(cursor);
    this.failure ??= new CollectFailure("nonsense", `${cursor.name} could not be read whole. ${why}`);
  }

  /** Asks for less after an error or a silence. That finds a broken column, and passes a path that drops fragments. */
  private recover(error: unknown, first: Cursor): void {
    if (!(error instanceof CollectFailure)) throw error;
    if (error.cause === "slow" && this.valuesPerRequest > FEW_VALUES) this.valuesPerRequest = FEW_VALUES;
    else if (error.status !== TOO_BIG && error.status !== GENERAL_ERROR) throw error;
    else if (this.valuesPerRequest > 1) this.valuesPerRequest >>= 1;
    else {
      this.drop(first, error.message);
      this.valuesPerRequest = FEW_VALUES;
    }
  }
}

/** Adds the columns' values to `walk`. If it throws, `walk` has all that could be read. */
export function walkColumns(
  client: SnmpClient,
  names: readonly ObjectName[],
  walk: Walk,
  limits: WalkLimits,
): Promise<void> {
  return new ColumnWalker(client, names, walk, limits).run();
}

/** Those of the columns that have a row. */
export async function presentColumns(
  client: SnmpClient,
  names: readonly ObjectName[],
): Promise<ObjectName[]> {
  const answers = await client.getBulk(
    names.map((name) => OIDS[name]),
    1,
  );
  const isRow = (name: ObjectName, varbind?: Varbind): boolean =>
    varbind?.oid.startsWith(`${OIDS[name]}.`) === true;
  return names.filter((name, i) => isRow(name, answers.at(i)?.[0]));
}
