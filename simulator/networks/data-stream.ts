// The part that the simulated forward links share: they carry a source's packets to terminals, one in each datagram.
import { buildUdp } from "../../demux/ip/datagram.js";
import { buildPat } from "../../demux/si/build.js";
import { PACKET_BYTES } from "../../demux/ts/packet.js";
import { Packetiser } from "../../demux/ts/packetiser.js";
import type { PacketSource } from "../../frontends/contract.js";
import { type Feed, multiplex, type PcrSchedule, sectionFeed, tableFeed } from "../programme/feeds.js";
import { buildPmt, type ElementaryStream, PMT_PID, SERVICE_ID } from "../programme/tables.js";

/** The source's share of the bit rate. It is low, as each of its packets grows to two or three in a datagram. */
const SOURCE_SHARE = 0.2;
/** The addresses are from the ranges reserved for documentation. */
const GATEWAY = [192, 0, 2, 1];
const TERMINALS = [198, 51, 100, 1];
const PORT = 5000;
const PSI_SECONDS = 0.1;

export interface DataService {
  pcr?: PcrSchedule;
  streams: ElementaryStream[];
  signalling: Feed[];
  trafficPid: number;
  terminals: number;
  /** The sections of the datagram of this number, to the terminal of this index. */
  wrap(datagram: Uint8Array, terminal: number, number: number): Uint8Array[];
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
    const pat = buildPat(stream + 1, [{ id: SERVICE_ID, pmtPid: PMT_PID }]);
    const pmt = buildPmt(service.streams, service.pcr?.pid);
    const psi = [tableFeed(0, PSI_SECONDS, () => pat), tableFeed(PMT_PID, PSI_SECONDS, () => pmt)];
    const packetAt = multiplex([...psi, ...service.signalling, traffic], service.pcr);
    let sent = 0;
    return () => packetAt(sent++ * packetSeconds);
  };
}
