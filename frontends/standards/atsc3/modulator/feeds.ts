// What a test signal's PLPs carry: a transport stream as it is or in multicast IP packets, or a ROUTE service.
import { concatenate } from "../../../../common/bits/packing.js";
import { range } from "../../../../common/maths.js";
import { MIN_HEADER_BYTES } from "../../../../demux/alp/baseband-packet.js";
import { wrapIpv4, wrapSignalling, wrapTransport } from "../../../../demux/alp/packet.js";
import { buildServiceList } from "../../../../demux/alp/service-list.js";
import { buildLmt, SIGNALLING_TYPE } from "../../../../demux/alp/tables.js";
import { buildUdp } from "../../../../demux/ip/datagram.js";
import { escapeXml } from "../../../../demux/monitor/xmltv.js";
import { guidePackets, signallingPackets } from "../../../../demux/route/sender.js";
import type { PacketSource } from "../../../contract.js";
import { FRAME_BITS } from "../../../fec/frames/frame-code.js";
import { frameCodeOf } from "../decoding/codes.js";
import type { Frame } from "../signalling/configuration.js";
import { DashProgramme, SEGMENT_SECONDS } from "./dash-programme.js";
import type { PlannedPlp } from "./plan.js";

const SOURCE = [192, 0, 2, 1];
const PORT = 5000;
const DATAGRAM_PACKETS = 7;
/** Beside a transport stream, the service list (SLT) is sent once in this many datagrams. */
const LIST_INTERVAL = 200;
/** The share of an IP PLP's payload that is transport stream: seven packets in each datagram. */
const IP_SHARE = 1316 / 1346;
/** A ROUTE service leaves room for its signalling, and its programme gains nothing from a higher rate. */
const ROUTE = { share: 0.7, maxBitRate: 1e6 };
/** The signalling is sent this often in each segment's time. */
const REPEATS_PER_SEGMENT = 2;
const GUIDE = { serviceId: 1000, address: [239, 255, 1, 1] };
export const BSID = 1;

/** Gives the next ALP packet, or nothing if the baseband packet is to be padded. */
export type Feed = () => Uint8Array | undefined;

interface Carrier extends PlannedPlp {
  bitRate: number;
  payloadBytes: number;
  programme?: DashProgramme;
}

const addressOf = (plp: number): number[] => [239, 255, 0, plp + 1];
const globalIdOf = (plp: number): string => `urn:settop:service:${plp + 1}`;
const multicast = (address: number[], payload: Uint8Array): Uint8Array =>
  wrapIpv4(buildUdp(SOURCE, address, PORT, payload));

function signallingXml(address: number[], isRoute: boolean): string {
  const place = `slsDestinationIpAddress="${address.join(".")}" slsDestinationUdpPort="${PORT}"`;
  return `<BroadcastSvcSignaling ${isRoute ? `slsProtocol="1" slsSourceIpAddress="${SOURCE.join(".")}" ` : ""}${place}/>`;
}

function serviceXml({ id, programme }: Carrier): string {
  const numbers = `serviceId="${id + 1}" majorChannelNo="2" minorChannelNo="${id + 1}" serviceCategory="1"`;
  const names = `shortServiceName="${escapeXml(programme?.name ?? `Test ${id + 1}`)}" globalServiceID="${globalIdOf(id)}"`;
  return `<Service ${numbers} ${names} sltSvcSeqNum="0">${signallingXml(addressOf(id), programme !== undefined)}</Service>`;
}

/** The LMT and the SLT. The first PLP that carries IP sends them, and the first ROUTE service's sends the guide. */
function lowLevelSignalling(carriers: Carrier[]): Uint8Array[] {
  const listed = carriers.filter(({ sendsIp }) => sendsIp);
  const guidePlp = listed.find(({ programme }) => programme)?.id;
  const guide = `<Service serviceId="${GUIDE.serviceId}" serviceCategory="4" shortServiceName="Guide" hidden="true" sltSvcSeqNum="0">`;
  const services = [
    ...listed.map(serviceXml),
    guidePlp === undefined ? "" : `${guide}${signallingXml(GUIDE.address, true)}</Service>`,
  ];
  const plps = listed.map(({ id }) => ({
    id,
    addresses: [addressOf(id), ...(id === guidePlp ? [GUIDE.address] : [])],
  }));
  const xml = `<SLT xmlns="tag:atsc.org,2016:XMLSchemas/ATSC3/Delivery/SLT/1.0/" bsid="${BSID}">${services.join("")}</SLT>`;
  return [
    wrapSignalling(SIGNALLING_TYPE.linkMapping, buildLmt(SOURCE, PORT, plps)),
    wrapIpv4(buildServiceList(SOURCE, xml)),
  ];
}

function ipFeed(nextPacket: () => Uint8Array, plp: number, signalling: Uint8Array[]): Feed {
  const waiting: Uint8Array[] = [];
  let sent = 0;
  return () => {
    if (waiting.length === 0 && sent++ % LIST_INTERVAL === 0) waiting.push(...signalling);
    const datagram = (): Uint8Array =>
      concatenate(range(1, DATAGRAM_PACKETS).map(() => nextPacket().slice()));
    return waiting.shift() ?? multicast(addressOf(plp), datagram());
  };
}

function guideOf(carriers: Carrier[]): Uint8Array[] {
  const events = new Map(
    carriers.flatMap(({ id, programme }) => (programme ? [[globalIdOf(id), programme.events] as const] : [])),
  );
  return guidePackets(GUIDE.serviceId, events).map((packet) => multicast(GUIDE.address, packet));
}

/** Each segment is sent at once when it is due, and the PLP is padded until the next. Its bytes are the clock. */
function routeFeed(
  { id, bitRate, payloadBytes }: Carrier,
  programme: DashProgramme,
  shared: Uint8Array[],
): Feed {
  const own = (packets: Uint8Array[]): Uint8Array[] =>
    packets.map((packet) => multicast(addressOf(id), packet));
  const signalling = [...shared, ...own(signallingPackets(id + 1, programme.tracks, SEGMENT_SECONDS))];
  const waiting: Uint8Array[] = [];
  let sentBytes = 0;
  let rounds = 0;
  return () => {
    if (
      waiting.length === 0 &&
      (8 * sentBytes) / bitRate >= (rounds * SEGMENT_SECONDS) / REPEATS_PER_SEGMENT
    ) {
      const number = 1 + rounds++ / REPEATS_PER_SEGMENT;
      waiting.push(...signalling, ...(Number.isInteger(number) ? own(programme.segmentPackets(number)) : []));
    }
    const packet = waiting.shift();
    sentBytes += packet?.length ?? payloadBytes - (sentBytes % payloadBytes);
    return packet;
  };
}

function carrierOf(plp: PlannedPlp, frameSeconds: number, source: PacketSource): Carrier {
  const { id, coding, size, sendsRoute } = plp;
  const payloadBytes = frameCodeOf(coding.size, coding.rate, coding.outer).frameBytes - MIN_HEADER_BYTES;
  const bitRate = (8 * payloadBytes * size * coding.bits) / FRAME_BITS[coding.size] / frameSeconds;
  const ownRate = Math.min(ROUTE.share * bitRate, ROUTE.maxBitRate);
  return {
    ...plp,
    bitRate,
    payloadBytes,
    programme: sendsRoute ? new DashProgramme(source(id, ownRate), ownRate) : undefined,
  };
}

/** Gives each PLP its ALP packets. */
export function feedsOf(
  { frame, plps }: { frame: Frame; plps: PlannedPlp[] },
  sampleRate: number,
  source: PacketSource,
): Feed[] {
  const carriers = plps.map((plp) => carrierOf(plp, frame.samples / sampleRate, source));
  return carriers.map((carrier) => {
    const { id, bitRate, sendsIp, programme } = carrier;
    const signalling = carrier === carriers.find((each) => each.sendsIp) ? lowLevelSignalling(carriers) : [];
    const guide = carrier === carriers.find((each) => each.programme) ? guideOf(carriers) : [];
    if (programme) return routeFeed(carrier, programme, [...signalling, ...guide]);
    const nextPacket = source(id, sendsIp ? IP_SHARE * bitRate : bitRate);
    return sendsIp ? ipFeed(nextPacket, id, signalling) : () => wrapTransport(nextPacket());
  });
}
