import { z } from "zod";
import type { Counters } from "../../common/counters.js";
import { GseDecapsulator } from "../gse/decapsulator.js";
import type { BasebandFrame } from "../payload.js";
import { CommonMerger } from "./common-merger.js";
import { BASEBAND_HEADER_BYTES, type BasebandHeader, parseBasebandHeader } from "./header.js";
import { TransportDeframer } from "./transport-deframer.js";

export const streamSchema = z.object({
  id: z.number().optional().describe("the ISI or PLP; absent on a carrier of one stream"),
  format: z.enum(["transport", "packetised", "continuous", "gse", "ip"]),
  issy: z.boolean(),
  nullPacketDeletion: z.boolean(),
  frames: z.number(),
  bytes: z.number(),
  selected: z.boolean(),
});

export type StreamSummary = z.infer<typeof streamSchema>;
type StreamKind = Pick<StreamSummary, "format" | "issy" | "nullPacketDeletion">;

/** The summary of a stream before its first frame is counted. */
export function emptySummary(
  id: number | undefined,
  { format, issy, nullPacketDeletion }: StreamKind,
): StreamSummary {
  return { id, format, issy, nullPacketDeletion, frames: 0, bytes: 0, selected: false };
}

/** Where a link layer delivers its output. Either method may be called with no packets. */
export interface LinkOutput {
  transport(packets: Uint8Array): void;
  datagrams(packets: Uint8Array[]): void;
}

/**
 * Sorts baseband frames by stream, and decapsulates the wanted one. By default it takes the first transport stream to
 * appear and, for IP packets, every generic stream.
 */
export class StreamSelector {
  /** Whether the wanted stream has appeared. */
  found = false;
  private readonly streams = new Map<number | undefined, StreamSummary>();
  private readonly generic = new Map<StreamSummary, GseDecapsulator>();
  private readonly transport: TransportDeframer;
  private transportStream?: StreamSummary;
  private merger?: CommonMerger;

  constructor(
    private readonly wanted: number | undefined,
    private readonly counters: Counters,
    private readonly output: LinkOutput,
  ) {
    this.transport = new TransportDeframer(counters);
  }

  get summaries(): StreamSummary[] {
    return [...this.streams.values()].sort((a, b) => (a.id ?? -1) - (b.id ?? -1));
  }

  push({ frame, afterGap, stream: plp, role }: BasebandFrame): void {
    const header = parseBasebandHeader(frame);
    const isValid = header !== undefined && BASEBAND_HEADER_BYTES + header.dataBytes <= frame.length;
    if (afterGap || !isValid) this.noteGap();
    if (!isValid) return this.counters.add("badBasebandHeaders");
    const stream = this.count(header, plp ?? (header.multistream ? header.stream : undefined));
    const field = frame.subarray(BASEBAND_HEADER_BYTES, BASEBAND_HEADER_BYTES + header.dataBytes);
    const isWanted = this.wanted === (plp ?? header.stream);
    if (role === "common" && !isWanted) return this.unwrapCommon(stream, header, field);
    const isDefault = this.wanted === undefined && (role === undefined || header.format !== "transport");
    if (!isWanted && !isDefault) return;
    this.found = true;
    this.unwrap(stream, header, field);
  }

  flush(): void {
    this.deliver(this.transport.flush());
    if (this.merger) this.output.transport(this.merger.flush());
  }

  private deliver(packets: Uint8Array): void {
    this.output.transport(this.merger?.pushData(packets, this.transport.stamp) ?? packets);
  }

  private unwrapCommon(stream: StreamSummary, header: BasebandHeader, field: Uint8Array): void {
    if (header.format !== "transport") return this.unwrap(stream, header, field);
    stream.selected = true;
    this.merger ??= new CommonMerger(this.counters, this.transport.packetCount);
    this.output.transport(this.merger.pushCommon(header, field));
  }

  private unwrap(stream: StreamSummary, header: BasebandHeader, field: Uint8Array): void {
    if (header.format === "continuous" || header.format === "gse") {
      const decapsulator = this.generic.get(stream) ?? new GseDecapsulator(this.counters);
      this.generic.set(stream, decapsulator);
      stream.selected = true;
      this.output.datagrams(decapsulator.push(header, field));
    } else if (header.format === "transport") {
      this.transportStream ??= stream;
      if (this.transportStream !== stream) return;
      stream.selected = true;
      this.deliver(this.transport.push(header, field));
    }
  }

  private noteGap(): void {
    this.deliver(this.transport.noteGap(this.streams.size > 1));
    if (this.merger) this.output.transport(this.merger.noteGap());
    for (const decapsulator of this.generic.values()) decapsulator.noteGap();
  }

  private count(header: BasebandHeader, id: number | undefined): StreamSummary {
    const summary = this.streams.get(id) ?? emptySummary(id, header);
    this.streams.set(id, summary);
    summary.frames++;
    summary.bytes += header.dataBytes;
    return summary;
  }
}
