// SNMPv2c's messages (RFC 3416) in BER, as far as an agent needs them. net-snmp's agent is too slow for thousands.
import { type SnmpValue, TAGS } from "../../pnm/snmp/walk.js";

const OID_TAG = 6;
const SEQUENCE = 0x30;
export const PDUS = { get: 0xa0, getNext: 0xa1, response: 0xa2, set: 0xa3, getBulk: 0xa5 };

export interface Request {
  community: string;
  pdu: number;
  id: number;
  /** Of a GETBULK. */
  maxRepetitions: number;
  varbinds: ({ oid: string } & SnmpValue)[];
}

interface Element {
  tag: number;
  body: Buffer;
}

function elementsOf(bytes: Buffer): Element[] {
  const elements: Element[] = [];
  for (let at = 0; at < bytes.length;) {
    const first = bytes.readUInt8(at + 1);
    const lengthBytes = first & 0x80 ? first & 0x7f : 0;
    const start = at + 2 + lengthBytes;
    const end = start + (lengthBytes > 0 ? bytes.readUIntBE(at + 2, lengthBytes) : first);
    elements.push({ tag: bytes[at], body: bytes.subarray(start, end) });
    at = end;
  }
  return elements;
}

function numberOf({ body }: Element): number {
  return body.readIntBE(0, body.length);
}

function oidOf({ body }: Element): string {
  const arcs = [Math.floor(body[0] / 40), body[0] % 40];
  let arc = 0;
  for (const byte of body.subarray(1)) {
    arc = 128 * arc + (byte & 0x7f);
    if (byte & 0x80) continue;
    arcs.push(arc);
    arc = 0;
  }
  return arcs.join(".");
}

/** Throws if the bytes are no request. */
export function parseRequest(bytes: Buffer): Request {
  const [, community, pdu] = elementsOf(elementsOf(bytes)[0].body);
  const [id, , repetitions, list] = elementsOf(pdu.body);
  const varbinds = elementsOf(list.body).map(({ body }) => {
    const [oid, value] = elementsOf(body);
    const isNumber = value.tag === TAGS.integer || value.tag === TAGS.gauge;
    return { oid: oidOf(oid), tag: value.tag, value: isNumber ? numberOf(value) : value.body };
  });
  return {
    community: community.body.toString(),
    pdu: pdu.tag,
    id: numberOf(id),
    maxRepetitions: numberOf(repetitions),
    varbinds,
  };
}

function element(tag: number, body: number[]): number[] {
  const { length } = body;
  return (length < 128 ? [tag, length] : [tag, 0x82, length >> 8, length & 0xff]).concat(body);
}

function valueElement({ tag, value }: SnmpValue): number[] {
  if (typeof value === "object") return element(tag, [...value]);
  const body: number[] = [];
  let rest = value;
  do {
    body.unshift(rest & 0xff);
    rest = Math.floor(rest / 256);
  } while (rest !== (body[0] & 0x80 ? -1 : 0));
  return element(tag, body);
}

export function oidElement(oid: string): number[] {
  const [first, second, ...arcs] = oid.split(".").map(Number);
  const body = [40 * first + second];
  for (const arc of arcs) {
    for (let shift = 28; shift > 0; shift -= 7)
      if (arc >>> shift > 0) body.push(0x80 | ((arc >>> shift) & 0x7f));
    body.push(arc & 0x7f);
  }
  return element(OID_TAG, body);
}

export function varbindElement(oid: number[], value: SnmpValue): number[] {
  return element(SEQUENCE, oid.concat(valueElement(value)));
}

export function buildResponse({ community, id }: Request, status: number, varbinds: number[][]): Uint8Array {
  const integer = (value: number): number[] => valueElement({ tag: TAGS.integer, value });
  const list = element(SEQUENCE, ([] as number[]).concat(...varbinds));
  const pdu = element(PDUS.response, integer(id).concat(integer(status), integer(Math.sign(status)), list));
  const name = valueElement({ tag: TAGS.octets, value: Buffer.from(community) });
  return Uint8Array.from(element(SEQUENCE, integer(1).concat(name, pdu)));
}
