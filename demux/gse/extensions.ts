// What a GSE packet's protocol type leads to: extension headers (RFC 4326 and RFC 5163), and then an EtherType.
import { readUint16 } from "../../common/bits/packing.js";
import { Reader, unlessMalformed } from "../../common/bits/reader.js";
import { ipPacketOfEthernet, ipPacketOfType } from "../ip/datagram.js";

const FIRST_ETHER_TYPE = 0x600;
const BRIDGED_FRAME = 0x0001;
const CONCATENATED_PDUS = 0x0003;

/** The IP packets of a PDU: none if it is of another protocol, or needs a header that is not known here. */
export function ipPacketsOf(protocolType: number, pdu: Uint8Array): Uint8Array[] {
  let type = protocolType;
  let at = 0;
  // An optional header's type holds its length in words, the last of which is the next type.
  while (type >= 0x100 && type < FIRST_ETHER_TYPE && at < pdu.length) {
    at += 2 * (type >> 8);
    type = readUint16(pdu, at - 2);
  }
  const rest = pdu.subarray(at);
  const packets =
    type === CONCATENATED_PDUS
      ? concatenated(rest)
      : [type === BRIDGED_FRAME ? ipPacketOfEthernet(rest) : ipPacketOfType(type, rest)];
  return packets.filter((packet) => packet !== undefined);
}

function concatenated(bytes: Uint8Array): (Uint8Array | undefined)[] {
  const reader = new Reader(bytes);
  const parse = (): (Uint8Array | undefined)[] => {
    const type = reader.bits(16);
    return reader.list(() => ipPacketOfType(type, reader.skip(1).counted(15)));
  };
  return unlessMalformed(parse) ?? [];
}
