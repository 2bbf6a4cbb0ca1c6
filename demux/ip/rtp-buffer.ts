import { sameBytes } from "../../common/bits/packing.js";
import { clamp } from "../../common/maths.js";
import type { RtpPacket } from "./rtp.js";
import { type DatagramStore, FecDecoder, type FecPacket, MAX_MATRIX_DATAGRAMS } from "./rtp-fec.js";
import { RtpSequence } from "./rtp-sequence.js";

/** It is under the second of silence after which an input counts as lost. */
export const DEFAULT_REORDER_SECONDS = 0.5;
/** The first datagram to come may not be the first that was sent. */
const START_SECONDS = 0.1;
const MAX_FEC_SECONDS = 20;
/** No parity is expected of a flow that has been silent for this long. */
const MAX_FEC_SILENCE_SECONDS = 0.8;
const MAX_HELD_DATAGRAMS = 8192;
const MAX_HELD_BYTES = 16 << 20;
/** Where there is no clock, as in MPE, each datagram counts as this long. */
const UNTIMED_DATAGRAM_SECONDS = 0.008;
/** A longer step of the clock is most likely a thread that was busy, and the awaited datagram may be in the socket. */
const MAX_STEP_SECONDS = 0.1;
/** So many late datagrams in a row are the flow itself, and the number that overtook them was wrong. */
const MAX_LATE_RUN = 32;

export interface OrderedDatagram {
  payload: Uint8Array;
  /** When it arrived. NaN if that is not known, or it was restored. */
  seconds: number;
  isAfterGap: boolean;
}

interface Entry {
  position: number;
  packet: RtpPacket;
  seconds: number;
  heldSince: number;
  isRestored?: boolean;
}

/** Puts RTP datagrams in order, drops duplicates, and restores lost ones by FEC. It holds them only behind a missing one. */
export class RtpBuffer implements DatagramStore {
  readonly sequence = new RtpSequence();
  readonly fec = new FecDecoder();
  /** Datagrams that FEC restored, that came after their turn, and that the stream had to go without. */
  recovered = 0;
  late = 0;
  missing = 0;
  /** The datagrams that the last one to arrive passed over. */
  passedOver = 0;
  /** In the order of arrival. */
  private readonly held = new Map<number, Entry>();
  private readonly released = new Array<Entry | undefined>(MAX_MATRIX_DATAGRAMS);
  private ready: OrderedDatagram[] = [];
  private heldBytes = 0;
  private next?: number;
  private last?: RtpPacket;
  private stray?: RtpPacket;
  private isUnnumbered = false;
  private lateRun = 0;
  private isAfterGap = false;
  /** The time that has been waited, which `advanceTo` keeps by the flow's clock. */
  private now = 0;
  private clockSeconds = 0;
  private arrivedAt = 0;

  constructor(private readonly reorderSeconds = DEFAULT_REORDER_SECONDS) {}

  get isHolding(): boolean {
    return this.held.size > 0;
  }

  /** Each of these four returns the datagrams whose turn has come. `seconds` may be NaN. */
  push(packet: RtpPacket, seconds: number): OrderedDatagram[] {
    const { sequence, stray } = this;
    const { runs } = sequence;
    this.advanceTo(seconds);
    this.arrivedAt = this.now;
    this.passedOver = sequence.push(packet, seconds);
    if (sequence.runs !== runs && runs > 0) this.restart();
    const { position } = sequence;
    this.stray = position === undefined ? packet : undefined;
    // A restart is known only by its second datagram.
    const isSecond = sequence.runs !== runs && stray?.ssrc === packet.ssrc;
    if (isSecond) this.hold(sequence.highestPosition - 1, stray, seconds);
    if (position !== undefined) this.accept(position, packet, seconds);
    this.isUnnumbered = position === undefined && this.repeatsNumber(packet);
    if (this.isUnnumbered) this.pass(packet, seconds);
    this.last = packet;
    return this.take();
  }

  pushFec(packet: FecPacket): OrderedDatagram[] {
    this.fec.add(packet, this.sequence.positionOf(packet.firstSequence));
    return this.take();
  }

  /** Time has passed without a datagram. */
  poll(seconds: number): OrderedDatagram[] {
    this.advanceTo(seconds);
    return this.take();
  }

  /** The flow has ended, so nothing more is waited for. */
  drain(): OrderedDatagram[] {
    this.releaseAll();
    return this.take();
  }

  get(position: number): RtpPacket | undefined {
    return this.entryAt(position)?.packet;
  }

  restore(position: number, packet: RtpPacket): void {
    this.recovered++;
    this.hold(position, packet, NaN).isRestored = true;
  }

  private advanceTo(seconds: number): void {
    const isTimed = !Number.isNaN(seconds);
    this.now += isTimed ? clamp(seconds - this.clockSeconds, 0, MAX_STEP_SECONDS) : UNTIMED_DATAGRAM_SECONDS;
    if (isTimed) this.clockSeconds = Math.max(this.clockSeconds, seconds);
  }

  /** Some senders give every datagram the same number. Their equal datagrams, such as stuffing, are no duplicates. */
  private repeatsNumber({ sequence, payload }: RtpPacket): boolean {
    const isHighest = this.sequence.positionOf(sequence) === this.sequence.highestPosition;
    if (!isHighest || sequence !== this.last?.sequence) return false;
    return this.isUnnumbered || !sameBytes(payload, this.last.payload);
  }

  private pass({ payload }: RtpPacket, seconds: number): void {
    this.releaseAll();
    this.stray = undefined;
    this.ready.push({ payload, seconds, isAfterGap: false });
  }

  private entryAt(position: number): Entry | undefined {
    const released = this.released.at(position % MAX_MATRIX_DATAGRAMS);
    return this.held.get(position) ?? (released?.position === position ? released : undefined);
  }

  private accept(position: number, packet: RtpPacket, seconds: number): void {
    const known = this.entryAt(position);
    // Its parity overtook it, so it was never lost.
    if (known?.isRestored) this.recovered--;
    if (known) return;
    this.lateRun = position < (this.next ?? -Infinity) ? this.lateRun + 1 : 0;
    if (this.lateRun > MAX_LATE_RUN && !this.isHolding) {
      this.missing = Math.max(0, this.missing - ((this.next ?? 0) - position));
      this.next = position;
      this.isAfterGap = true;
    } else if (this.lateRun > 0) {
      this.late++;
      return;
    }
    this.hold(position, packet, seconds);
  }

  private hold(position: number, packet: RtpPacket, seconds: number): Entry {
    const entry = { position, packet, seconds, heldSince: this.now };
    this.held.set(position, entry);
    this.heldBytes += packet.datagram.length;
    return entry;
  }

  private take(): OrderedDatagram[] {
    this.releaseRun();
    if (this.isHolding) this.repair(this.sequence.highestPosition);
    while (this.isHolding && this.isOverdue()) this.skipGap();
    const { ready } = this;
    this.ready = [];
    return ready;
  }

  private repair(end: number): void {
    if (this.next === undefined) return;
    this.fec.repair(this, this.next, end);
    this.releaseRun();
  }

  private isOverdue(): boolean {
    const [oldest] = this.held.values();
    const waitedSeconds = this.now - oldest.heldSince;
    if (this.held.size > MAX_HELD_DATAGRAMS || this.heldBytes > MAX_HELD_BYTES) return true;
    if (this.next === undefined) return waitedSeconds >= Math.min(START_SECONDS, this.reorderSeconds);
    const isParityDue = this.sequence.highestPosition - this.next < this.fec.latencyDatagrams;
    const awaitsParity = isParityDue && this.now - this.arrivedAt < MAX_FEC_SILENCE_SECONDS;
    return waitedSeconds >= Math.max(this.reorderSeconds, awaitsParity ? MAX_FEC_SECONDS : 0);
  }

  private skipGap(): void {
    const lowest = Math.min(...this.held.keys());
    this.missing += lowest - (this.next ?? lowest);
    this.isAfterGap ||= this.next !== undefined;
    this.next = lowest;
    this.releaseRun();
    this.repair(this.sequence.highestPosition);
  }

  private releaseRun(): void {
    for (let entry; (entry = this.held.get(this.next ?? NaN)); this.next = entry.position + 1) {
      this.held.delete(entry.position);
      this.heldBytes -= entry.packet.datagram.length;
      this.released[entry.position % MAX_MATRIX_DATAGRAMS] = entry;
      this.ready.push({ payload: entry.packet.payload, seconds: entry.seconds, isAfterGap: this.isAfterGap });
      this.isAfterGap = false;
    }
  }

  private releaseAll(): void {
    while (this.isHolding) this.skipGap();
  }

  private restart(): void {
    this.fec.clear();
    this.releaseAll();
    this.released.fill(undefined);
    this.next = undefined;
    this.isAfterGap = true;
  }
}
