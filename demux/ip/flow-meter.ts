import type { Delivery, Flow } from "../delivery.js";
import { ArrivalLog } from "./arrival-log.js";
import { CounterSequence } from "./counter-sequence.js";
import { DeliveryIndexMeter } from "./delivery-index.js";
import { InterarrivalJitter } from "./interarrival-jitter.js";
import { MediaClock } from "./media-clock.js";
import { packetStarts } from "./packet-starts.js";
import { parseRtp, RTP_CLOCK_HZ, type RtpPacket } from "./rtp.js";
import { RtpSequence } from "./rtp-sequence.js";

/** A clock that goes back further than this was set, or two captures were joined. */
const MAX_BACKWARD_SECONDS = 1;

const inMs = (seconds?: number): number | undefined => seconds && Math.round(1e6 * seconds) / 1000;

/** Measures one UDP or RTP flow of transport packets, and times those packets. */
export class FlowMeter {
  destination?: string;
  /** Datagrams that came, and that the source had no room for. */
  dropped = 0;
  private readonly rtpSequence = new RtpSequence();
  private readonly counterSequence = new CounterSequence();
  private readonly mediaClock = new MediaClock();
  private readonly jitter = new InterarrivalJitter();
  private readonly index = new DeliveryIndexMeter();
  private readonly log = new ArrivalLog();
  private lastRtp?: RtpPacket;
  private rtpTicks = 0;
  private datagrams = 0;
  private bytes = 0;
  private lostPackets = 0;
  private wasStray = false;
  private seconds = NaN;
  private clockShift = 0;
  private maxGapSeconds = 0;

  constructor(private readonly clock: "arrival" | "capture") {}

  /** Takes a UDP payload, which must not change afterwards, and returns its part of the stream. `arrival` may be NaN. */
  push(datagram: Uint8Array, arrival: number): Uint8Array {
    if (datagram.length === 0) return datagram;
    const seconds = this.advanceTo(arrival);
    const rtp = parseRtp(datagram);
    const bytes = rtp?.payload ?? datagram;
    const starts = packetStarts(bytes);
    const { lost, isAfterGap } = rtp ? this.followRtp(rtp, starts.length) : this.followUdp(bytes, starts);
    const sentSeconds = this.mediaClock.push(bytes, starts, isAfterGap, seconds);
    const { secondsPerByte, restarts } = this.mediaClock;
    if (rtp) this.jitter.push(seconds, this.rtpTicks / RTP_CLOCK_HZ, this.rtpSequence.restarts);
    else if (!this.lastRtp) this.jitter.push(seconds, sentSeconds, restarts);
    if (!Number.isNaN(seconds)) this.index.push(seconds, bytes.length, lost, secondsPerByte);
    this.datagrams++;
    this.bytes += bytes.length;
    this.lostPackets += lost;
    this.log.push({ end: this.bytes, seconds, secondsPerByte, isAfterGap });
    return bytes;
  }

  flush(): void {
    this.index.endInterval(this.mediaClock.secondsPerByte);
  }

  /** The delivery of the packets that start at these offsets in the bytes that `push` has returned. */
  deliveryOf(offsets: number[]): Delivery {
    return { clock: this.clock, ...this.log.take(offsets), flow: this.describe() };
  }

  describe(): Flow {
    const { reordered, duplicates } = this.lastRtp ? this.rtpSequence : this.counterSequence;
    const isTimed = this.maxGapSeconds > 0;
    return {
      protocol: this.lastRtp ? "rtp" : "udp",
      destination: this.destination,
      datagrams: this.datagrams,
      lostDatagrams: this.lastRtp && this.rtpSequence.lost,
      reorderedDatagrams: reordered,
      duplicateDatagrams: duplicates,
      droppedDatagrams: this.dropped || undefined,
      lostPackets: this.lostPackets,
      ...(isTimed && this.timing()),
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

  private followRtp(rtp: RtpPacket, packets: number): { lost: number; isAfterGap: boolean } {
    const last = this.lastRtp;
    this.lastRtp = rtp;
    this.rtpTicks += (rtp.timestamp - (last ?? rtp).timestamp) | 0;
    return {
      lost: packets * this.rtpSequence.push(rtp, this.seconds),
      isAfterGap: last !== undefined && ((rtp.sequence - last.sequence) & 0xffff) !== 1,
    };
  }

  private followUdp(bytes: Uint8Array, starts: number[]): { lost: number; isAfterGap: boolean } {
    const { counterSequence: sequence, wasStray } = this;
    const strays = sequence.reordered + sequence.duplicates;
    const lost = sequence.push(bytes, starts);
    this.wasStray = sequence.reordered + sequence.duplicates > strays;
    return { lost, isAfterGap: lost > 0 || this.wasStray || wasStray };
  }
}
