import type { Counters } from "../../common/counters.js";
import { ipPacketLength } from "../ip/datagram.js";
import { DATA_COLUMNS, FecFrame, PARITY_COLUMNS } from "./fec-frame.js";
import type { RealTimeParameters } from "./real-time.js";
import { BurstLog } from "./time-slicing.js";

const MAX_ROWS = 1024;
/** Enough of an IP header to tell the packet's length. */
const LENGTH_BYTES = 6;

interface Part {
  time: RealTimeParameters;
  bytes: Uint8Array;
}

export interface DataPart extends Part {
  /** The datagram that this section completes, if any. */
  packet?: Uint8Array;
}

export interface ParityPart extends Part {
  column: number;
  paddingColumns: number;
}

/**
 * Follows the MPE-FEC frames and the bursts of one PID. Datagrams pass straight through until one is missing; the rest
 * of that frame waits for its parity, so that all leave in order.
 */
export class BurstReader {
  readonly log = new BurstLog();
  /** Until this, the parameters may be no more than a MAC address. */
  private isRealTime = false;
  private data: DataPart[] = [];
  private parity: ParityPart[] = [];
  /** The parts that have been passed on. */
  private passed = 0;

  constructor(
    private readonly counters: Counters,
    private readonly deliver: (packet: Uint8Array) => void,
  ) {}

  addData(part: DataPart): void {
    const before = this.data.at(-1);
    const { address, deltaT } = part.time;
    if (this.parity.length > 0 || (before && (address < endOf(before) || deltaT > before.time.deltaT)))
      this.finish();
    const expected = this.data.length > 0 && before ? endOf(before) : 0;
    this.isRealTime ||= address === expected && address > 0;
    const mayPass = this.passed === this.data.length && (address === expected || !this.isRealTime);
    this.data.push(part);
    if (mayPass) this.passOn(this.data.length);
    if (part.time.endsFrame && this.isRealTime) this.finish();
  }

  addParity(part: ParityPart): void {
    const before = this.parity.at(-1) ?? this.data.at(-1);
    const isLate =
      part.column <= (this.parity.at(-1)?.column ?? -1) || (before && part.time.deltaT > before.time.deltaT);
    if (isLate) this.finish();
    this.isRealTime = true;
    if (part.column < PARITY_COLUMNS && part.bytes.length <= MAX_ROWS) this.parity.push(part);
    if (part.time.endsFrame) this.finish();
  }

  /** Ends the frame. */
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
    this.passOn(data.length);
    this.data = [];
    this.parity = [];
    this.passed = 0;
  }

  private recover(): void {
    const { data, parity } = this;
    const rows = parity[0].bytes.length;
    const frame = new FecFrame(rows);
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
      this.passOn(i);
      return this.readGap(frame, i > 0 ? endOf(data[i - 1]) : 0, to);
    });
    if (recovered.includes(false)) this.counters.add("mpeFecFailedFrames");
  }

  /** Delivers the datagrams that were lost between two addresses, and says whether that was all of them. */
  private readGap(frame: FecFrame, from: number, to: number): boolean {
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

  private passOn(count: number): void {
    for (; this.passed < count; this.passed++) {
      const { packet } = this.data[this.passed];
      if (packet) this.deliver(packet);
    }
  }
}

function endOf({ time, bytes }: Part): number {
  return time.address + bytes.length;
}
