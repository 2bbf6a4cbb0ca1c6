import { BroadcastFinder } from "./atsc3/capture.js";
import { BasebandFrameScanner } from "./baseband/frame-scanner.js";
import { isTunerWrapped, unwrapTunerPackets } from "./baseband/tuner-wrapping.js";
import { concatenate } from "../common/bits/packing.js";
import type { Delivery } from "./delivery.js";
import { MacCapture } from "./docsis/capture.js";
import { type CapturedPacket, CaptureReader, isCapture } from "./ip/capture-reader.js";
import { FlowMeter } from "./ip/flow-meter.js";
import { TransportFlow } from "./ip/transport-flow.js";
import type { Payload } from "./payload.js";
import { PacketAligner } from "./ts/aligner.js";
import { ArrivalStamps } from "./ts/arrival-stamps.js";

export const PAYLOAD_FORMATS = ["ts", "bbframes", "pcap"] as const;
export type PayloadFormat = (typeof PAYLOAD_FORMATS)[number];

/** The format is detected from this much of the input. */
const SNIFFED_BYTES = 1 << 15;

/** A payload carries the flow's figures as they stood at its end. Short ones keep those true for a stream that is cut. */
const BATCH_DATAGRAMS = 16;

export interface PayloadHints {
  format?: PayloadFormat;
  /** In a capture: the destination of the UDP flow to read. */
  flow?: string;
  /** In a capture: how long a late RTP datagram is waited for. */
  reorderMs?: number;
  /** For bytes that come in datagrams: the meter that the source passes them through. */
  meter?: FlowMeter;
}

interface Reader {
  push(bytes: Uint8Array): Payload[];
  flush(): Payload[];
}

/** `meter` has measured the datagrams that the bytes came in. */
function transportReader(meter?: FlowMeter): Reader {
  const aligner = new PacketAligner();
  const stamps = new ArrivalStamps();
  let found = false;
  const delivery = (): Delivery | undefined => {
    const isStamped = aligner.stamps.length > 0 && aligner.stamps.length === aligner.offsets.length;
    return meter?.deliveryOf(aligner.offsets) ?? (isStamped ? stamps.deliveryOf(aligner.stamps) : undefined);
  };
  // After the first packets an empty payload is sent too, because its framing may report a loss of sync.
  const payloads = (packets: Uint8Array): Payload[] => {
    found ||= packets.length > 0;
    return found
      ? [{ type: "transport", packets, framing: { ...aligner.framing }, delivery: delivery() }]
      : [];
  };
  return {
    push: (bytes) => payloads(aligner.push(bytes)),
    flush: () => {
      meter?.flush();
      return payloads(aligner.flush());
    },
  };
}

function captureReader({ flow: wanted, reorderMs }: PayloadHints): Reader {
  const capture = new CaptureReader();
  const meter = new FlowMeter("capture", reorderMs);
  const flow = new TransportFlow(meter, wanted);
  const stream = transportReader(meter);
  const broadcast = new BroadcastFinder();
  const mac = new MacCapture();
  const streamBytes = ({ ip, seconds }: CapturedPacket): Uint8Array[] => {
    const bytes = flow.push(ip, seconds);
    return bytes ? [bytes] : [];
  };
  return {
    push: (bytes) => {
      const packets = capture.push(bytes);
      const payloads: Payload[] = mac.push(bytes);
      for (let at = 0; at < packets.length; at += BATCH_DATAGRAMS)
        payloads.push(
          ...stream.push(concatenate(packets.slice(at, at + BATCH_DATAGRAMS).flatMap(streamBytes))),
        );
      return meter.destination === undefined ? [...payloads, ...broadcast.push(packets)] : payloads;
    },
    flush: () => [...stream.push(meter.drain()), ...stream.flush()],
  };
}

function tunerReader(): Reader {
  const aligner = new PacketAligner();
  const scanner = new BasebandFrameScanner();
  return {
    push: (bytes) => scanner.push(unwrapTunerPackets(aligner.push(bytes))),
    flush: () => [...scanner.push(unwrapTunerPackets(aligner.flush())), ...scanner.flush()],
  };
}

function readerFor(head: Uint8Array, hints: PayloadHints): Reader | undefined {
  const { format, meter } = hints;
  if (isCapture(head)) return captureReader(hints);
  if (format === "pcap") return undefined;
  const aligner = new PacketAligner();
  const packets = concatenate([aligner.push(head), aligner.flush()]);
  if (isTunerWrapped(packets)) return tunerReader();
  if (format) return format === "ts" ? transportReader(meter) : new BasebandFrameScanner();
  // Either can carry pieces of the other, so the one that accounts for nearly all the bytes wins.
  if (packets.length > 0.85 * head.length) return transportReader();
  const scanner = new BasebandFrameScanner();
  if (scanner.push(head).length + scanner.flush().length > 1) return new BasebandFrameScanner();
  return packets.length > 0 ? transportReader() : undefined;
}

/** Reads a file of packets or frames, and detects which it holds if the format is not given. */
export class PayloadReader {
  private head: Uint8Array = new Uint8Array(0);
  private reader?: Reader;
  /** The content is of no format known here. */
  unrecognised = false;

  constructor(private readonly hints: PayloadHints = {}) {}

  push(bytes: Uint8Array): Payload[] {
    if (this.reader || this.unrecognised) return this.reader?.push(bytes) ?? [];
    this.head = concatenate([this.head, bytes]);
    return this.head.length < SNIFFED_BYTES ? [] : this.start();
  }

  flush(): Payload[] {
    const first = this.reader || this.unrecognised ? [] : this.start();
    return [...first, ...(this.reader?.flush() ?? [])];
  }

  private start(): Payload[] {
    const { head } = this;
    this.head = new Uint8Array(0);
    this.reader = readerFor(head.subarray(0, SNIFFED_BYTES), this.hints);
    this.unrecognised = !this.reader;
    return this.reader?.push(head) ?? [];
  }
}
