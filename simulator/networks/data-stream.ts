// The part that the simulated forward links share: they carry a source's packets to terminals, one in each datagram.
import { buildUdp } from "../../demux/ip/datagram.js";
import { buildPat, buildSection, pidBytes, withLength12 } from "../../demux/si/build.js";
import { TABLE } from "../../demux/si/section.js";
import { NULL_PACKET, PACKET_BYTES } from "../../demux/ts/packet.js";
import { Packetiser } from "../../demux/ts/packetiser.js";
import type { PacketSource } from "../../frontends/contract.js";
import { carouselFeed, type Feed, FeedQueue } from "../programme/feeds.js";
import { PMT_PID, SERVICE_ID } from "../programme/tables.js";

/** The source's share of the bit rate. It is low, as each of its packets grows to two or three in a datagram. */
const SOURCE_SHARE = 0.2;
/** The addresses are from the ranges reserved for documentation. */
const GATEWAY = [192, 0, 2, 1];
const TERMINALS = [198, 51, 100, 1];
const PORT = 5000;
const PSI_SECONDS = 0.1;

export interface DataService {
  pcrPid: number;
  streams: { type: number; pid: number; descriptors: number[] }[];
  signalling: Feed[];
  trafficPid: number;
  terminals: number;
  /** The sections of the datagram of this number, to the terminal of this index. */
  wrap(datagram: Uint8Array, terminal: number, number: number): Uint8Array[];
  /** A packet that must be sent at once, ahead of the queue. */
  urgent?(seconds: number): Uint8Array | undefined;
}

/** Sections on one PID, at regular times. */
export function sectionFeed(
  packetiser: Packetiser,
  everySeconds: number,
  sections: (index: number) => Uint8Array[],
): Feed {
  const packets = (index: number): Uint8Array[] =>
    sections(index).flatMap((each) => packetiser.section(each));
  return { everySeconds, packets };
}

function psiFeeds(streamId: number, { pcrPid, streams }: DataService): Feed[] {
  const loop = streams.flatMap(({ type, pid, descriptors }) => [
    type,
    ...pidBytes(pid),
    ...withLength12(descriptors),
  ]);
  const body = [...pidBytes(pcrPid), ...withLength12([]), ...loop];
  const pmt = buildSection({ tableId: TABLE.pmt, extension: SERVICE_ID }, body);
  const pat = buildPat(streamId, [{ id: SERVICE_ID, pmtPid: PMT_PID }]);
  return [
    carouselFeed({ pid: 0, everySeconds: PSI_SECONDS, section: () => pat }),
    carouselFeed({ pid: PMT_PID, everySeconds: PSI_SECONDS, section: () => pmt }),
  ];
}

export function dataStream(
  source: PacketSource,
  createService: (streamId: number) => DataService,
): PacketSource {
  return (stream, bitRate) => {
    const service = createService(stream + 1);
    const nextPacket = source(stream, SOURCE_SHARE * bitRate);
    const packetSeconds = (8 * PACKET_BYTES) / bitRate;
    const sectionsOf = (number: number): Uint8Array[] => {
      const terminal = number % service.terminals;
      const datagram = buildUdp(GATEWAY, TERMINALS.with(3, terminal + 1), PORT, nextPacket());
      return service.wrap(datagram, terminal, number);
    };
    const traffic = sectionFeed(new Packetiser(service.trafficPid), packetSeconds / SOURCE_SHARE, sectionsOf);
    const queue = new FeedQueue([...psiFeeds(stream + 1, service), ...service.signalling, traffic]);
    let sent = 0;
    return () => {
      const seconds = sent++ * packetSeconds;
      queue.advance(seconds);
      return service.urgent?.(seconds) ?? queue.take() ?? NULL_PACKET;
    };
  };
}
