import { emptySummary, type StreamSummary, type LinkOutput } from "../baseband/stream-selector.js";
import { concatenate } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import type { AlpPayload } from "../payload.js";
import { AlpDeframer } from "./deframer.js";
import { ServiceLister } from "./service-list.js";

/** Decodes ATSC 3.0's link layer: the IP packets of every wanted PLP, and the first transport stream among them. */
export class AlpLinkLayer {
  readonly lister: ServiceLister;
  private readonly plps = new Map<number, { deframer: AlpDeframer; summary: StreamSummary }>();
  private transportStream?: number;

  constructor(
    private readonly counters: Counters,
    private readonly output: LinkOutput,
  ) {
    this.lister = new ServiceLister(counters);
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
    for (const datagram of datagrams) this.lister.push(datagram);
    if (!isWanted) return;
    this.output.datagrams(datagrams);
    if (transport.length > 0) this.transportStream ??= id;
    if (transport.length > 0 && this.transportStream === id) this.output.transport(concatenate(transport));
    summary.selected = summary.format === "ip" || this.transportStream === id;
  }

  private add(id: number): { deframer: AlpDeframer; summary: StreamSummary } {
    const summary = emptySummary(id, { format: "ip", issy: false, nullPacketDeletion: false });
    const plp = { deframer: new AlpDeframer(this.counters), summary };
    this.plps.set(id, plp);
    return plp;
  }
}
