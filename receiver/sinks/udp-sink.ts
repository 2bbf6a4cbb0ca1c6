import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { concatenate } from "../../common/bits/packing.js";
import { SettopError } from "../../common/failure.js";
import { PACKET_BYTES } from "../../demux/ts/packet.js";
import { StreamClock, type TimedPackets } from "../../demux/ts/stream-clock.js";
import type { ReceiverEvent } from "../events.js";
import { errorCode, systemFailure } from "../../common/system-error.js";
import { isMulticast, parseUdpAddress } from "../udp-address.js";
import type { Selector } from "./file-sinks.js";
import type { Sink } from "./sink.js";

/** Seven packets are the most that fit an Ethernet frame, and what players expect. */
const DATAGRAM_PACKETS = 7;
/** The input is held back while more than this waits to be sent. */
const MAX_AHEAD_SECONDS = 0.5;
/** After a longer hold-up, the schedule starts afresh: catching up would be a burst. */
const MAX_BEHIND_SECONDS = 0.2;
/** The rate assumed for a stream that has no PCR. */
const FALLBACK_BIT_RATE = 10e6;

const now = (): number => performance.now() / 1000;

/** Sends a transport stream at the pace of its own clock. */
export class UdpSink implements Sink {
  private readonly clock = new StreamClock((timed) => this.schedule(timed));
  private readonly queue: { seconds: number; datagram: Uint8Array }[] = [];
  private readonly packets: Uint8Array[] = [];
  /** The stream time of the last packet scheduled. */
  private seconds = 0;
  /** The wall clock less the stream's. */
  private offset = -Infinity;
  private sending?: Promise<void>;
  private failure?: SettopError;

  private constructor(
    private readonly socket: Socket,
    url: string,
    private readonly select: Selector,
    private readonly signal: AbortSignal,
  ) {
    socket.on("error", (error) => this.fail(url, error));
  }

  /** When `signal` is aborted, what still waits is dropped. */
  static async open(url: string, select: Selector, signal: AbortSignal): Promise<UdpSink> {
    const { host, port, interfaceAddress, ttl = 1 } = parseUdpAddress(url);
    if (!host || !/^udp/i.test(url))
      throw new SettopError("usage", `Give the output as udp://HOST:PORT, not ${url}.`);
    const socket = createSocket(isIPv6(host) ? "udp6" : "udp4");
    try {
      await once(socket.bind(0, interfaceAddress), "listening");
      if (isMulticast(host)) socket.setMulticastTTL(ttl);
      if (isMulticast(host) && interfaceAddress) socket.setMulticastInterface(interfaceAddress);
      socket.connect(port, host);
      await once(socket, "connect");
    } catch (error) {
      socket.close();
      throw systemFailure(`send to ${url}`, error);
    }
    return new UdpSink(socket, url, select, signal);
  }

  push(event: ReceiverEvent): void {
    const packets = this.select(event);
    if (packets) this.clock.push(packets);
  }

  async ready(): Promise<void> {
    while (this.seconds - (this.queue.at(0)?.seconds ?? Infinity) > MAX_AHEAD_SECONDS && !this.signal.aborted)
      await sleep(20);
    if (this.failure) throw this.failure;
  }

  async close(): Promise<void> {
    this.clock.flush();
    this.enqueue();
    await this.sending;
    this.socket.close();
    if (this.failure) throw this.failure;
  }

  private schedule({ packets, secondsPerPacket }: TimedPackets): void {
    for (let at = 0; at < packets.length; at += PACKET_BYTES) {
      this.seconds += secondsPerPacket || (8 * PACKET_BYTES) / FALLBACK_BIT_RATE;
      if (this.packets.push(packets.subarray(at, at + PACKET_BYTES)) === DATAGRAM_PACKETS) this.enqueue();
    }
  }

  private enqueue(): void {
    if (this.packets.length === 0) return;
    this.queue.push({ seconds: this.seconds, datagram: concatenate(this.packets.splice(0)) });
    this.sending ??= this.send().finally(() => (this.sending = undefined));
  }

  private async send(): Promise<void> {
    for (let next = this.queue.at(0); next && !this.signal.aborted; next = this.queue.at(0)) {
      const { seconds, datagram } = next;
      if (now() - seconds - this.offset > MAX_BEHIND_SECONDS) this.offset = now() - seconds;
      const early = seconds + this.offset - now();
      if (early > 0.001) await sleep(1000 * early);
      await new Promise((resolve) => this.socket.send(datagram, resolve));
      this.queue.shift();
    }
  }

  /** A refused datagram is no failure, because a player may be started later. */
  private fail(url: string, error: Error): void {
    if (errorCode(error) !== "ECONNREFUSED") this.failure ??= systemFailure(`send to ${url}`, error);
  }
}
