// What a test signal's PLPs carry: a transport stream as it is, or in multicast IP packets with a service list.
import { wrapIpv4, wrapTransport } from "../../../../demux/alp/packet.js";
import { buildServiceList } from "../../../../demux/alp/service-list.js";
import { concatenate } from "../../../../common/bits/packing.js";
import { buildUdp } from "../../../../demux/ip/datagram.js";
import { range } from "../../../../common/maths.js";
import type { PacketSource } from "../../../contract.js";
import { FRAME_BITS } from "../../../fec/frames/frame-code.js";
import { frameCodeOf } from "../decoding/codes.js";
import type { Frame } from "../signalling/configuration.js";
import type { PlannedPlp } from "./plan.js";

const SOURCE = [192, 0, 2, 1];
const PORT = 5000;
const DATAGRAM_PACKETS = 7;
/** The service list (SLT) is sent once in this many datagrams. */
const LIST_INTERVAL = 200;
/** The share of an IP PLP's payload that is transport stream: seven packets in each datagram. */
const IP_SHARE = 1316 / 1346;
export const BSID = 1;

const addressOf = (plp: number): number[] => [239, 255, 0, plp + 1];

function serviceXml(plp: number): string {
  const numbers = `serviceId="${plp + 1}" majorChannelNo="2" minorChannelNo="${plp + 1}" serviceCategory="1"`;
  const place = `slsDestinationIpAddress="${addressOf(plp).join(".")}" slsDestinationUdpPort="${PORT}"`;
  return `<Service ${numbers} shortServiceName="Test ${plp + 1}"><BroadcastSvcSignaling ${place}/></Service>`;
}

/** `listed` holds the PLPs that carry IP. The first of them also carries the service list. */
function ipFeed(nextPacket: () => Uint8Array, plp: number, listed: number[]): () => Uint8Array {
  const list = buildServiceList(SOURCE, `<SLT bsid="${BSID}">${listed.map(serviceXml).join("")}</SLT>`);
  let sent = 0;
  return () => {
    if (sent++ % LIST_INTERVAL === 0 && listed[0] === plp) return wrapIpv4(list);
    const packets = concatenate(range(1, DATAGRAM_PACKETS).map(() => nextPacket().slice()));
    return wrapIpv4(buildUdp(SOURCE, addressOf(plp), PORT, packets));
  };
}

/** Gives a PLP its ALP packets, at the rate that fills it. */
export function feedOf(
  { id, coding, size, sendsIp }: PlannedPlp,
  { frame, plps }: { frame: Frame; plps: PlannedPlp[] },
  sampleRate: number,
  source: PacketSource,
): () => Uint8Array {
  const blocksPerSecond = (((size * coding.bits) / FRAME_BITS[coding.size]) * sampleRate) / frame.samples;
  const bitRate = 8 * (frameCodeOf(coding.size, coding.rate, coding.outer).frameBytes - 2) * blocksPerSecond;
  const nextPacket = source(id, sendsIp ? IP_SHARE * bitRate : bitRate);
  const listed = plps.filter((plp) => plp.sendsIp).map((plp) => plp.id);
  return sendsIp ? ipFeed(nextPacket, id, listed) : () => wrapTransport(nextPacket());
}
