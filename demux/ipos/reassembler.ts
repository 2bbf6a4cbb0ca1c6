import { concatenate } from "../../common/bits/packing.js";
import { LruTable } from "../../common/lru-table.js";
import type { IposSection } from "./section.js";

const MAX_OPEN = 512;
const MAX_DATAGRAM_BYTES = 0xffff + 8;
/** A partial datagram that is older than this many fragments belongs to an earlier use of its id. */
const MAX_AGE = 4096;

interface PartialDatagram {
  parts: Map<number, Uint8Array>;
  bytes: number;
  count?: number;
  startedAt: number;
}

/** Reassembles IPoS datagrams from fragments, which may be interleaved with others. */
export class FragmentReassembler {
  private fragments = 0;
  private readonly open = new LruTable<string, PartialDatagram>(MAX_OPEN, () => ({
    parts: new Map(),
    bytes: 0,
    startedAt: this.fragments,
  }));

  /** Returns a copy of the datagram that the section holds or completes, with its padding. */
  push({ address, fragment, data }: IposSection): Uint8Array | undefined {
    if (!fragment) return data.slice();
    const key = `${address}/${fragment.id}`;
    const old = this.open.peek(key);
    if (old && (old.parts.has(fragment.number) || this.fragments - old.startedAt > MAX_AGE))
      this.open.delete(key);
    this.fragments++;
    const partial = this.open.touch(key);
    partial.parts.set(fragment.number, data.slice());
    partial.bytes += data.length;
    if (fragment.isLast) partial.count = fragment.number + 1;
    if (partial.parts.size !== partial.count && partial.bytes <= MAX_DATAGRAM_BYTES) return undefined;
    this.open.delete(key);
    const parts = Array.from({ length: partial.count ?? 0 }, (_, number) => partial.parts.get(number));
    return parts.length > 0 && parts.every((part) => part !== undefined) ? concatenate(parts) : undefined;
  }
}
