import { concatenate } from "../../common/bits/packing.js";
import { LruTable } from "../../common/lru-table.js";
import { type Part, POSITION } from "./packet.js";

const MAX_OPEN_UNITS = 4;

/** Joins the parts of signalling messages or of metadata, in whatever order they come. */
export class PartJoiner {
  /** By the packet_sequence_number of the last part, which all the parts of one unit point to. */
  private readonly open = new LruTable(MAX_OPEN_UNITS, () => ({
    parts: new Map<number, Uint8Array>(),
    count: 0,
  }));

  /** Returns the unit that this part completes. */
  push({ position, following, bytes }: Part, sequence: number): Uint8Array | undefined {
    if (position === POSITION.whole) return bytes;
    const key = (sequence + following) % 2 ** 32;
    const unit = this.open.touch(key);
    unit.parts.set(following, new Uint8Array(bytes));
    if (position === POSITION.first) unit.count = following + 1;
    if (unit.parts.size !== unit.count) return undefined;
    this.open.delete(key);
    return concatenate([...unit.parts].sort(([a], [b]) => b - a).map(([, part]) => part));
  }
}
