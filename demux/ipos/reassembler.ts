import { concatenate } from "../../common/bits/packing.js";
import { Roster } from "../../common/roster.js";
import type { IposSection } from "./section.js";

const MAX_OPEN = 512;
const LONGEST_DATAGRAM = 0xffff + 8;
/** A fragment that has waited for so many others is of an earlier use of its id. */
const MAX_AGE = 4096;

interface Pieces {
  parts: Map<number, Uint8Array>;
  bytes: number;
  count?: number;
  startedAt: number;
}

/** Joins fragments, which need not come together. */
export class Reassembler {
  private fragments = 0;
  private readonly open = new Roster<string, Pieces>(MAX_OPEN, () => ({
    parts: new Map(),
    bytes: 0,
    startedAt: this.fragments,
  }));

  /** The datagram that the section is or completes, with its padding. It shares no memory with the section. */
  push({ address, fragment, data }: IposSection): Uint8Array | undefined {
    if (!fragment) return data.slice();
    const key = `${address}/${fragment.id}`;
    const old = this.open.peek(key);
    if (old && (old.parts.has(fragment.number) || this.fragments - old.startedAt > MAX_AGE))
      this.open.delete(key);
    this.fragments++;
    const pieces = this.open.touch(key);
    pieces.parts.set(fragment.number, data.slice());
    pieces.bytes += data.length;
    if (fragment.isLast) pieces.count = fragment.number + 1;
    if (pieces.parts.size !== pieces.count && pieces.bytes <= LONGEST_DATAGRAM) return undefined;
    this.open.delete(key);
    const parts = Array.from({ length: pieces.count ?? 0 }, (_, number) => pieces.parts.get(number));
    return parts.length > 0 && parts.every((part) => part !== undefined) ? concatenate(parts) : undefined;
  }
}
