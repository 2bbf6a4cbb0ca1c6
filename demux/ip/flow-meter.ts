import { concatenate } from "../../common/bits/packing.js";
import type { Delivery, Flow } from "../delivery.js";
import { ArrivalLog } from "./arrival-log.js";
import { CounterSequence } from "./counter-sequence.js";
import { DeliveryIndexMeter } from "./delivery-index.js";
import { InterarrivalJitter } from "./interarrival-jitter.js";
import { MediaClock } from "./media-clock.js";
import { packetStarts } from "./packet-starts.js";
import { parseRtp, RTP_CLOCK_HZ, type RtpPacket } from "./rtp.js";
import { type OrderedDatagram, RtpBuffer } from "./rtp-buffer.js";
import { parseFec } from "./rtp-fec.js";

/** A clock that goes back further than this was set, or two captures were joined. */
const MAX_BACKWARD_SECONDS = 1;

const inMs = (seconds?: number): number | undefined => seconds && Math.round(1e6 * seconds) / 1000;

/** Measures one UDP or RTP flow of transport packets as it arrives, puts RTP in order, and times the packets. */
export class FlowMeter {
  destination?: string;
  /** Datagrams that came, and that the source had no room for. */
  dropped = 0;
  private readonly buffer: RtpBuffer;
  private readonly counterSequence = new CounterSequence();
  private readonly mediaClock = new MediaClock();
  private readonly jitter = new InterarrivalJitter();
  private readonly index = new DeliveryIndexMeter();
  private readonly log = new ArrivalLog();
  private lastRtp?: RtpPacket;
  private rtpTicks = 0;
  private datagrams = 0;
  private foreign = 0;
  private bytes = 0;
  private lostPackets = 0;
  private wasStray = false;
  private seconds = NaN;
  private releasedSeconds = 0;
  private clockShift = 0;
  private maxGapSeconds = 0;

  constructor(
    private readonly clock: "arrival" | "capture",
    reorderMs?: number,
  ) {
    this.buffer = new RtpBuffer(reorderMs && reorderMs / 1000);
  }

  get isRtp(): boolean {
    return this.lastRtp !== undefined;
  }

  /** Whether datagrams wait for an earlier one, so that `poll` must be called. */
  get isHolding(): boolean {
    return this.buffer.isHolding;
  }

  /** Takes a UDP payload, which must not change afterwards, and returns the stream's next bytes. `arrival` may be NaN. */
  push(datagram: Uint8Array, arrival: number): Uint8Array {
    if (datagram.length === 0) return datagram;
    const rtp = parseRtp(datagram);
    if (rtp) return this.pushRtp(rtp, this.advanceTo(arrival));
    const starts = packetStarts(datagram);
    if (!this.isRtp) return this.pushUdp(datagram, starts, this.advanceTo(arrival));
    if (starts.length > 0)
      return concatenate([this.drain(), this.pushUdp(datagram, starts, this.advanceTo(arrival))]);
    this.foreign++;
    return new Uint8Array(0);
  }

  /** Takes a UDP payload from one of the flow's FEC ports. */
  pushFec(datagram: Uint8Array): Uint8Array {
    const parity = parseFec(datagram);
    return this.release(parity ? this.buffer.pushFec(parity) : []);
  }

  /** Returns the bytes that have waited long enough by this time. */
  poll(arrival: number): Uint8Array {
    return this.release(this.buffer.poll(arrival + this.clockShift));
  }

  /** Returns all the bytes that still wait. */
  drain(): Uint8Array {
    return this.release(this.buffer.drain());
  }

  flush(): void {
    this.index.endInterval(this.mediaClock.secondsPerByte);
  }

  /** The delivery of the packets that start at these offsets in the bytes that have been returned. */
  deliveryOf(offsets: number[]): Delivery {
    return { clock: this.clock, ...this.log.take(offsets), flow: this.describe() };
  }

  describe(): Flow {
    const { reordered, duplicates } = this.isRtp ? this.buffer.sequence : this.counterSequence;
    const isTimed = this.maxGapSeconds > 0;
    return {
      protocol: this.isRtp ? "rtp" : "udp",
      destination: this.destination,
      datagrams: this.datagrams,
      lostDatagrams: this.lastRtp && this.buffer.sequence.lost,
      reorderedDatagrams: reordered,
      duplicateDatagrams: duplicates,
      droppedDatagrams: this.dropped || undefined,
      ...(this.isRtp && this.repairs()),
      lostPackets: this.lostPackets,
      ...(isTimed && this.timing()),
    };
  }

  private repairs(): Partial<Flow> {
    const { recovered, late, missing, fec } = this.buffer;
    const { columns, rows, datagrams } = fec;
    return {
      ...(datagrams > 0 && { recoveredDatagrams: recovered, fec: { columns, rows, datagrams } }),
      lateDatagrams: late,
      missingDatagrams: missing,
      foreignDatagrams: this.foreign || undefined,
    };
  }

  private timing(): Partial<Flow> {
    const { last, worst } = this.index;
    return {
      jitterMs: inMs(this.jitter.seconds),
      maxJitterMs: inMs(this.jitter.maxSeconds),
      maxGapMs: inMs(this.maxGapSeconds),
      delayFactorMs: inMs(last?.delayFactorSeconds),
      maxDelayFactorMs: inMs(worst?.delayFactorSeconds),
      mediaLossRate: last?.mediaLossRate,
      maxMediaLossRate: worst?.mediaLossRate,
    };
  }

  /** Returns the time since the first datagram, which never goes back. */
  private advanceTo(arrival: number): number {
    if (Number.isNaN(arrival)) return NaN;
    const last = this.seconds || 0;
    if (Number.isNaN(this.seconds) || arrival + this.clockShift < last - MAX_BACKWARD_SECONDS)
      this.clockShift = last - arrival;
    this.seconds = Math.max(last, arrival + this.clockShift);
    this.maxGapSeconds = Math.max(this.maxGapSeconds, this.seconds - last);
    return this.seconds;
  }

  private pushRtp(rtp: RtpPacket, seconds: number): Uint8Array {
    const { buffer } = this;
    this.rtpTicks += (rtp.timestamp - (this.lastRtp ?? rtp).timestamp) | 0;
    this.lastRtp = rtp;
    const bytes = this.release(buffer.push(rtp, seconds));
    this.jitter.push(seconds, this.rtpTicks / RTP_CLOCK_HZ, buffer.sequence.restarts);
    this.count(
      rtp.payload,
      buffer.passedOver && buffer.passedOver * packetStarts(rtp.payload).length,
      seconds,
    );
    return bytes;
  }

  private pushUdp(payload: Uint8Array, starts: number[], seconds: number): Uint8Array {
    const { lost, isAfterGap } = this.followUdp(payload, starts);
    const sentSeconds = this.append({ payload, seconds, isAfterGap }, starts);
    if (!this.isRtp) this.jitter.push(seconds, sentSeconds, this.mediaClock.restarts);
    this.count(payload, lost, seconds);
    return payload;
  }

  private count({ length }: Uint8Array, lostPackets: number, seconds: number): void {
    if (!Number.isNaN(seconds)) this.index.push(seconds, length, lostPackets, this.mediaClock.secondsPerByte);
    this.datagrams++;
    this.lostPackets += lostPackets;
  }

  private release(datagrams: OrderedDatagram[]): Uint8Array {
    for (const datagram of datagrams) this.append(datagram, packetStarts(datagram.payload));
    return datagrams.length === 1
      ? datagrams[0].payload
      : concatenate(datagrams.map(({ payload }) => payload));
  }

  /** Returns the stream's time at the datagram's end, or NaN. A datagram counts as no earlier than those before it. */
  private append({ payload, seconds: arrival, isAfterGap }: OrderedDatagram, starts: number[]): number {
    const seconds = Math.max(arrival, this.releasedSeconds);
    this.releasedSeconds = seconds || this.releasedSeconds;
    const sentSeconds = this.mediaClock.push(payload, starts, isAfterGap, seconds);
    this.bytes += payload.length;
    this.log.push({ end: this.bytes, seconds, secondsPerByte: this.mediaClock.secondsPerByte, isAfterGap });
    return sentSeconds;
  }

  private followUdp(bytes: Uint8Array, starts: number[]): { lost: number; isAfterGap: boolean } {
    const { counterSequence: sequence, wasStray } = this;
    const strays = sequence.reordered + sequence.duplicates;
    const lost = sequence.push(bytes, starts);
    this.wasStray = sequence.reordered + sequence.duplicates > strays;
    return { lost, isAfterGap: lost > 0 || this.wasStray || wasStray };
  }
}
