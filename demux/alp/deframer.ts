import { concatenate } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import { wholeIpPacket } from "../ip/datagram.js";
import { parseBasebandPacket } from "./baseband-packet.js";
import { ALP_TYPE, type AlpHeader, parseAlpHeader, restoreTransport } from "./packet.js";
import type { RohcDecompressor } from "./rohc/decompressor.js";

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
  /** The segments of each unfinished packet, in order. It has at most 32, as their numbers have five bits. */
  private readonly segments = new Map<string, Uint8Array[]>();
  private contents: AlpContents = { transport: [], datagrams: [] };

  constructor(
    private readonly counters: Counters,
    private readonly decompressor: RohcDecompressor,
    private readonly onSignalling: (signallingType: number, table: Uint8Array) => void,
  ) {}

  noteGap(): void {
    this.partial = undefined;
    this.segments.clear();
    this.decompressor.noteGap();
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

  private onPacket(header: AlpHeader, payload: Uint8Array): void {
    const { transport, segment, lengths = [] } = header;
    if (transport) return void this.contents.transport.push(restoreTransport(transport, payload));
    if (segment) return this.onSegment(header, segment, payload);
    const isOverrun = lengths.reduce((total, length) => total + length, 0) > payload.length;
    if (isOverrun) return this.counters.add("alpErrors");
    let from = 0;
    for (const length of [...lengths, payload.length])
      this.deliver(header, payload.subarray(from, (from += length)));
  }

  /** The segments of different sub-streams or types may come between each other. */
  private onSegment(
    header: AlpHeader,
    { number, isLast }: NonNullable<AlpHeader["segment"]>,
    payload: Uint8Array,
  ): void {
    const key = [header.type, header.subStream].join();
    const segments = number === 0 ? [] : (this.segments.get(key) ?? []);
    this.segments.delete(key);
    if (number !== segments.length) return;
    segments.push(new Uint8Array(payload));
    if (isLast) this.deliver(header, concatenate(segments));
    else this.segments.set(key, segments);
  }

  private deliver({ type, signallingType }: AlpHeader, payload: Uint8Array): void {
    if (type === ALP_TYPE.compressedIp)
      return this.addDatagram(this.decompressor.push(payload), "alpCompressedPackets");
    if (type === ALP_TYPE.ipv4) return this.addDatagram(wholeIpPacket(payload), "alpErrors");
    this.counters.add(signallingType === undefined ? "alpOtherPackets" : "alpSignallingPackets");
    if (signallingType !== undefined) this.onSignalling(signallingType, payload);
  }

  private addDatagram(packet: Uint8Array | undefined, failureCounter: string): void {
    if (packet) this.contents.datagrams.push(packet);
    else this.counters.add(failureCounter);
  }
}
