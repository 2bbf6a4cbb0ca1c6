import { z } from "zod";
import { SettopError } from "../failure.js";
import type { BasebandFrame } from "../payload.js";
import { BASEBAND_HEADER_BYTES, type BasebandHeader, parseBasebandHeader } from "./header.js";
import { TransportDeframer } from "./transport-deframer.js";

export const streamSchema = z.object({
  id: z.number().optional().describe("the ISI or PLP; absent on a carrier of one stream"),
  format: z.enum(["transport", "packetised", "continuous", "gse"]),
  issy: z.boolean(),
  nullPacketDeletion: z.boolean(),
  frames: z.number(),
  bytes: z.number(),
  selected: z.boolean(),
});

export type StreamSummary = z.infer<typeof streamSchema>;

export interface StreamOutput {
  transport(packets: Uint8Array): void;
}

/** Sorts baseband frames by stream, and unwraps the one wanted: by default, the first transport stream to appear. */
export class StreamSelector {
  private readonly streams = new Map<number | undefined, StreamSummary>();
  private readonly transport = new TransportDeframer();
  private transportStream?: StreamSummary;
  private badHeaders = 0;
  private found = false;

  constructor(
    private readonly wanted: number | undefined,
    private readonly output: StreamOutput,
  ) {}

  get summaries(): StreamSummary[] {
    return [...this.streams.values()].sort((a, b) => (a.id ?? -1) - (b.id ?? -1));
  }

  get counters(): Record<string, number> {
    const { crcErrors, restoredNullPackets } = this.transport;
    return { badBasebandHeaders: this.badHeaders, packetCrcErrors: crcErrors, restoredNullPackets };
  }

  push({ frame, afterGap }: Omit<BasebandFrame, "type">): void {
    const header = parseBasebandHeader(frame);
    const sound = header !== undefined && BASEBAND_HEADER_BYTES + header.dataBytes <= frame.length;
    if (afterGap || !sound) this.output.transport(this.transport.noteGap(this.streams.size > 1));
    if (!sound) {
      this.badHeaders++;
      return;
    }
    const stream = this.count(header);
    if (this.wanted !== undefined && this.wanted !== header.stream) return;
    this.found = true;
    const field = frame.subarray(BASEBAND_HEADER_BYTES, BASEBAND_HEADER_BYTES + header.dataBytes);
    if (header.format !== "transport" || (this.transportStream ??= stream) !== stream) return;
    stream.selected = true;
    this.output.transport(this.transport.push(header, field));
  }

  flush(): void {
    this.output.transport(this.transport.flush());
  }

  /** Fails if a stream was asked for, and there were only others. */
  checkFound(): void {
    const { wanted, summaries } = this;
    if (wanted === undefined || this.found) return;
    const ids = summaries.flatMap(({ id }) => id ?? []);
    const remedy =
      ids.length > 0 ? `Choose one of ${ids.join(", ")}.` : "It has only one, so leave --stream out.";
    throw new SettopError("no-signal", `The input has no stream ${wanted}. ${remedy}`);
  }

  private count({
    multistream,
    stream,
    format,
    issy,
    nullPacketDeletion,
    dataBytes,
  }: BasebandHeader): StreamSummary {
    const id = multistream ? stream : undefined;
    const summary = this.streams.get(id) ?? {
      id,
      format,
      issy,
      nullPacketDeletion,
      frames: 0,
      bytes: 0,
      selected: false,
    };
    this.streams.set(id, summary);
    summary.frames++;
    summary.bytes += dataBytes;
    return summary;
  }
}
