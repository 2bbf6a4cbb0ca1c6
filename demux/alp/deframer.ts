import { concatenate } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import { wholeIpPacket } from "../ip/datagram.js";
import { parseBasebandPacket } from "./baseband-packet.js";
import { ALP_TYPE, type AlpHeader, parseAlpHeader, restoreTransport } from "./packet.js";

const EMPTY = new Uint8Array(0);

export interface AlpContents {
  transport: Uint8Array[];
  datagrams: Uint8Array[];
}

const lengthOf = (header?: AlpHeader): number =>
  header ? header.headerBytes + header.payloadBytes : Infinity;

/** Reassembles the ALP packets of one PLP, and extracts their TS packets and datagrams (A/330 clause 5). */
export class AlpDeframer {
  /** The start of an unfinished ALP packet. Undefined until a pointer has been seen. */
  private partial?: Uint8Array;
  /** The segments of one packet, in order. There are at most 32, as their numbers have five bits. */
  private segments: Uint8Array[] = [];
  private contents: AlpContents = { transport: [], datagrams: [] };

  constructor(private readonly counters: Counters) {}

  noteGap(): void {
    this.partial = undefined;
    this.segments = [];
  }

  push(bytes: Uint8Array): AlpContents {
    const packet = parseBasebandPacket(bytes);
    this.contents = { transport: [], datagrams: [] };
    if (packet) {
      const { payload, pointer } = packet;
      if (this.partial)
        this.appendToPartial(
          concatenate([this.partial, payload.subarray(0, pointer)]),
          pointer !== undefined,
        );
      if (pointer !== undefined) this.partial = this.readPackets(payload.subarray(pointer));
    } else {
      this.counters.add("badBasebandHeaders");
      this.noteGap();
    }
    return this.contents;
  }

  /** Continues the unfinished packet. If it does not end at the next pointer, part of it was lost. */
  private appendToPartial(bytes: Uint8Array, mustEnd: boolean): void {
    const length = lengthOf(parseAlpHeader(bytes));
    if (bytes.length === 0 || bytes.length === length || (bytes.length < length && !mustEnd)) {
      this.partial = this.readPackets(bytes);
    } else {
      this.counters.add("alpErrors");
      this.noteGap();
    }
  }

  /** Reads the complete ALP packets in `bytes`, and returns the unfinished remainder. */
  private readPackets(bytes: Uint8Array): Uint8Array {
    while (bytes.length > 0) {
      const header = parseAlpHeader(bytes);
      if (!header || lengthOf(header) > bytes.length) return bytes;
      this.onPacket(header, bytes.subarray(header.headerBytes, lengthOf(header)));
      bytes = bytes.subarray(lengthOf(header));
    }
    return EMPTY;
  }

  private onPacket({ type, transport, segment, lengths = [] }: AlpHeader, payload: Uint8Array): void {
    if (transport) return void this.contents.transport.push(restoreTransport(transport, payload));
    if (segment) return this.onSegment(type, segment, payload);
    let from = 0;
    for (const length of [...lengths, payload.length])
      this.deliver(type, payload.subarray(from, (from += length)));
  }

  private onSegment(
    type: number,
    { number, isLast }: NonNullable<AlpHeader["segment"]>,
    payload: Uint8Array,
  ): void {
    if (number === 0) this.segments = [];
    if (number !== this.segments.length) return void (this.segments = []);
    this.segments.push(payload);
    if (isLast) this.deliver(type, concatenate(this.segments.splice(0)));
  }

  private deliver(type: number, payload: Uint8Array): void {
    if (type === ALP_TYPE.compressedIp) return this.counters.add("alpCompressedPackets");
    if (type !== ALP_TYPE.ipv4)
      return this.counters.add(type === ALP_TYPE.signalling ? "alpSignallingPackets" : "alpOtherPackets");
    const packet = wholeIpPacket(payload);
    if (packet) this.contents.datagrams.push(packet);
    else this.counters.add("alpErrors");
  }
}
