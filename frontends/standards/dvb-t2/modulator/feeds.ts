import type { FramerSettings } from "../../../../demux/baseband/framer.js";
import { NULL_PACKET, PACKET_BYTES, pidOf } from "../../../../demux/ts/packet.js";
import type { PacketSource } from "../../../contract.js";
import type { Plp } from "../signalling/configuration.js";
import { capacityOf, type PlpFeed } from "./plp-encoder.js";
import type { Settings } from "./settings.js";

/** The PIDs of the NIT, the EIT and the TDT, which move to the common PLP (EN 302 755 annex D). */
const COMMON_PIDS = [0x10, 0x12, 0x14];

/** Splits a stream between a data PLP and a common PLP. Each gets null packets in place of the other's (annex D.2). */
function split(nextPacket: () => Uint8Array): Record<"data" | "common", () => Uint8Array> {
  const waiting: Uint8Array[][] = [[], []];
  const readerOf = (own: number) => (): Uint8Array => {
    if (waiting[own].length === 0) {
      const packet = nextPacket().slice();
      const owner = Number(COMMON_PIDS.includes(pidOf(packet)));
      waiting.forEach((queue, i) => queue.push(i === owner ? packet : NULL_PACKET));
    }
    return waiting[own].shift() ?? NULL_PACKET;
  };
  return { data: readerOf(0), common: readerOf(1) };
}

/** Gives each PLP its stream, at the rate that fills it. `frameSamples` includes a frame's share of any FEF part. */
export function feedsOf(
  given: Settings,
  plps: Plp[],
  source: PacketSource,
  frameSamples: number,
  nativeRate: number,
): PlpFeed[] {
  const common = plps.find(({ type }) => type === "common");
  const feeds: PlpFeed[] = [];
  for (const plp of plps.filter((each) => each !== common)) {
    const isSplit = plp.group === common?.group;
    const framing: FramerSettings = {
      stream: plps.length > 1 ? plp.id : undefined,
      constantCoding: true,
      rollOffCodes: [0],
      issyBytes: isSplit || given.nullPacketDeletion ? 3 : 0,
      deleteNullPackets: isSplit || given.nullPacketDeletion,
      highEfficiency: given.highEfficiency,
    };
    const packetsPerFrame = capacityOf(plp, framing);
    const nextPacket = source(plp.id, (8 * PACKET_BYTES * packetsPerFrame * nativeRate) / frameSamples);
    const parts = isSplit ? split(nextPacket) : undefined;
    const feed = { framing, packetsPerFrame, frameSamples, nextPacket: parts?.data ?? nextPacket };
    feeds[plp.id] = feed;
    if (common && parts)
      feeds[common.id] = { ...feed, framing: { ...framing, stream: common.id }, nextPacket: parts.common };
  }
  return feeds;
}
