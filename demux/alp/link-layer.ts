import { emptySummary, type StreamSummary, type LinkOutput } from "../baseband/stream-selector.js";
import { concatenate } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import { LruTable } from "../../common/lru-table.js";
import type { AlpPayload } from "../payload.js";
import { AlpDeframer } from "./deframer.js";
import { RohcDecompressor } from "./rohc/decompressor.js";
import { parseLmt, parseRdt, SIGNALLING_TYPE } from "./tables.js";

const MAX_PLPS = 64;
const MAX_MULTICASTS = 4096;

/** Decodes ATSC 3.0's link layer: the IP packets of every wanted PLP, and the first transport stream among them. */
export class AlpLinkLayer {
  /** The PLP of each address and port, from the link mapping tables. */
  private readonly multicasts = new LruTable<string, { plp?: number }>(MAX_MULTICASTS, () => ({}));
  /** Each PLP is a ROHC channel, whose description may come on another PLP (A/330 clause 6.2.2). */
  private readonly decompressors = new LruTable<number, RohcDecompressor>(
    MAX_PLPS,
    () => new RohcDecompressor(this.counters),
  );
  private readonly plps = new Map<number, { deframer: AlpDeframer; summary: StreamSummary }>();
  private transportStream?: number;

  constructor(
    private readonly counters: Counters,
    private readonly output: LinkOutput,
    private readonly onDatagram: (ip: Uint8Array, isWanted: boolean) => void,
  ) {}

  plpOf(destination: string): number | undefined {
    return this.multicasts.peek(destination)?.plp;
  }

  get summaries(): StreamSummary[] {
    return [...this.plps].sort(([a], [b]) => a - b).map(([, { summary }]) => summary);
  }

  push({ packet, stream: id, isWanted, afterGap }: AlpPayload): void {
    const { deframer, summary } = this.plps.get(id) ?? this.add(id);
    if (afterGap) deframer.noteGap();
    const { transport, datagrams } = deframer.push(packet);
    summary.frames++;
    summary.bytes += packet.length;
    if (transport.length > 0) summary.format = "transport";
    for (const datagram of datagrams) this.onDatagram(datagram, isWanted);
    if (!isWanted) return;
    this.output.datagrams(datagrams);
    if (transport.length > 0) this.transportStream ??= id;
    if (transport.length > 0 && this.transportStream === id) this.output.transport(concatenate(transport));
    summary.selected = summary.format === "ip" || this.transportStream === id;
  }

  private add(id: number): { deframer: AlpDeframer; summary: StreamSummary } {
    const summary = emptySummary(id, { format: "ip", issy: false, nullPacketDeletion: false });
    const onSignalling = (type: number, table: Uint8Array): void => this.onSignalling(type, table);
    const plp = {
      deframer: new AlpDeframer(this.counters, this.decompressors.touch(id), onSignalling),
      summary,
    };
    this.plps.set(id, plp);
    return plp;
  }

  private onSignalling(type: number, table: Uint8Array): void {
    const mappings = type === SIGNALLING_TYPE.linkMapping ? parseLmt(table) : [];
    const descriptions = type === SIGNALLING_TYPE.rohcDescription ? [parseRdt(table)] : [];
    if (!mappings || descriptions.includes(undefined)) return this.counters.add("badLinkTables");
    for (const { destination, plp } of mappings) this.multicasts.touch(destination).plp = plp;
    for (const rdt of descriptions) if (rdt) this.decompressors.touch(rdt.plp).describe(rdt);
  }
}
