import type { Counters } from "../../common/counters.js";
import { ipPacketLength } from "../ip/datagram.js";
import { DATA_COLUMNS, MpeFecFrame, PARITY_COLUMNS } from "./fec-frame.js";
import type { RealTimeParameters } from "./real-time.js";
import { BurstLog } from "./time-slicing.js";

const MAX_ROWS = 1024;
/** The number of IP header bytes needed to read the packet's length. */
const LENGTH_BYTES = 6;

interface FrameSection {
  time: RealTimeParameters;
  bytes: Uint8Array;
}

export interface DataSection extends FrameSection {
  /** The datagram that this section completes, if any. */
  packet?: Uint8Array;
}

export interface ParitySection extends FrameSection {
  column: number;
  paddingColumns: number;
}

/**
 * Tracks the MPE-FEC frames and time-slicing bursts of one PID (EN 301 192 clause 9). Datagrams pass straight through
 * until one is missing. The rest of that frame then waits for its parity, so that the order is kept.
 */
export class BurstReader {
  readonly log = new BurstLog();
  /** Whether the PID is known to carry real-time parameters. Until then, the field may be part of a MAC address. */
  private isRealTime = false;
  private data: DataSection[] = [];
  private parity: ParitySection[] = [];
  /** How many of `data` have been delivered. */
  private deliveredCount = 0;

  constructor(
    private readonly counters: Counters,
    private readonly deliver: (packet: Uint8Array) => void,
  ) {}

  addData(part: DataSection): void {
    const before = this.data.at(-1);
    const { address, deltaT } = part.time;
    if (this.parity.length > 0 || (before && (address < endOf(before) || deltaT > before.time.deltaT)))
      this.finish();
    const expected = this.data.length > 0 && before ? endOf(before) : 0;
    this.isRealTime ||= address === expected && address > 0;
    const mayDeliver = this.deliveredCount === this.data.length && (address === expected || !this.isRealTime);
    this.data.push(part);
    if (mayDeliver) this.deliverUpTo(this.data.length);
    if (part.time.endsFrame && this.isRealTime) this.finish();
  }

  addParity(part: ParitySection): void {
    const before = this.parity.at(-1) ?? this.data.at(-1);
    const isLate =
      part.column <= (this.parity.at(-1)?.column ?? -1) || (before && part.time.deltaT > before.time.deltaT);
    if (isLate) this.finish();
    this.isRealTime = true;
    if (part.column < PARITY_COLUMNS && part.bytes.length <= MAX_ROWS) this.parity.push(part);
    if (part.time.endsFrame) this.finish();
  }

  /** Ends the frame: repairs it if needed, and delivers the remaining datagrams. */
  finish(): void {
    const { data, parity } = this;
    const all = [...data, ...parity];
    const first = all.at(0);
    const last = all.at(-1);
    if (this.isRealTime && data.at(0)?.time.address === 0 && first && last?.time.endsFrame)
      this.log.add(
        first.time.deltaT,
        last.time.deltaT,
        all.reduce((total, { bytes }) => total + bytes.length, 0),
      );
    const isWhole =
      data.at(-1)?.time.endsTable &&
      data.every(({ time }, i) => time.address === (i > 0 ? endOf(data[i - 1]) : 0));
    if (parity.length > 0) this.counters.add("mpeFecFrames");
    if (parity.length > 0 && !isWhole) this.recover();
    this.deliverUpTo(data.length);
    this.data = [];
    this.parity = [];
    this.deliveredCount = 0;
  }

  private recover(): void {
    const { data, parity } = this;
    const rows = parity[0].bytes.length;
    const frame = new MpeFecFrame(rows);
    const last = data.at(-1);
    const end = last?.time.endsTable
      ? endOf(last)
      : rows * Math.max(0, DATA_COLUMNS - parity[0].paddingColumns);
    frame.pad(end);
    for (const { time, bytes } of data)
      if (time.address + bytes.length <= frame.dataBytes) frame.put(time.address, bytes);
    for (const { column, bytes } of parity)
      if (bytes.length === rows) frame.put((DATA_COLUMNS + column) * rows, bytes);
    frame.repair();
    const starts = [...data.map(({ time }) => time.address), end];
    const recovered = starts.map((to, i) => {
      this.deliverUpTo(i);
      return this.readGap(frame, i > 0 ? endOf(data[i - 1]) : 0, to);
    });
    if (recovered.includes(false)) this.counters.add("mpeFecFailedFrames");
  }

  /** Delivers the repaired datagrams between two addresses. Returns false if any could not be recovered. */
  private readGap(frame: MpeFecFrame, from: number, to: number): boolean {
    for (let at = from; at < to;) {
      if (frame.isWhole(at, at + 1) && frame.bytes[at] === 0) return true;
      const length = frame.isWhole(at, at + LENGTH_BYTES)
        ? ipPacketLength(frame.bytes.subarray(at))
        : undefined;
      if (length === undefined || at + length > to || !frame.isWhole(at, at + length)) return false;
      this.counters.add("mpeFecRecoveredDatagrams");
      this.deliver(frame.bytes.slice(at, (at += length)));
    }
    return true;
  }

  private deliverUpTo(count: number): void {
    for (; this.deliveredCount < count; this.deliveredCount++) {
      const { packet } = this.data[this.deliveredCount];
      if (packet) this.deliver(packet);
    }
  }
}

function endOf({ time, bytes }: FrameSection): number {
  return time.address + bytes.length;
}
