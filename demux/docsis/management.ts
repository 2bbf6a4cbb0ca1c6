// MAC management messages: their common header, and the type-length-value lists that their bodies hold.
import { concatenate, toHex, uint16Bytes } from "../../common/bits/packing.js";
import { Reader, unlessMalformed } from "../../common/bits/reader.js";
import { buildFrame, FRAME_CONTROL, frameControlOf, isEncrypted, isPduIntact, pduOf } from "./frame.js";

export const MESSAGE_TYPE = { sync: 1, map: 3, rangingResponse: 5, mdd: 33, ocd: 49, dpd: 50 };
export const UCD_TYPE = { docsis1: 2, docsis2: 29, docsis3: 35, docsis31: 51 };
export const UCD_TYPES = Object.values(UCD_TYPE);
/** The version from which a message may come in parts. */
export const DOCSIS31_VERSION = 5;

const ALL_MODEMS = [0x01, 0xe0, 0x2f, 0x00, 0x00, 0x01];
/** A MAC address from the block that RFC 7042 reserves for documentation. */
export const EXAMPLE_CMTS = [0x00, 0x00, 0x5e, 0x00, 0x53, 0x01];
const UNNUMBERED_INFORMATION = 3;
/** DSAP, SSAP, control, version, type and multipart, which the message's length counts too. */
const COUNTED_HEADER_BYTES = 6;
/** The longest body that keeps a frame within the 2000 bytes that DOCSIS 3.1 allows. */
const MAX_PART_BYTES = 1976;
const MAX_OPEN_MESSAGES = 64;

export interface ManagementMessage {
  type: number;
  version: number;
  /** MAC addresses. On a downstream the source is the CMTS. */
  destination: Uint8Array;
  source: Uint8Array;
  body: Uint8Array;
}

export function isManagement(frame: Uint8Array): boolean {
  const control = frameControlOf(frame);
  return control === FRAME_CONTROL.management || control === FRAME_CONTROL.timing;
}

function parsePart(frame: Uint8Array): ManagementMessage & { last: number; index: number } {
  const outer = new Reader(pduOf(frame));
  const destination = outer.bytes(6);
  const source = outer.bytes(6);
  const reader = new Reader(outer.counted(16)).skip(24);
  const version = reader.bits(8);
  const type = reader.bits(8);
  const multipart = reader.bits(8);
  const numbering = version < DOCSIS31_VERSION ? 0 : multipart;
  return {
    type,
    version,
    destination,
    source,
    last: numbering >> 4,
    index: numbering & 15,
    body: reader.bytes(),
  };
}

/** Picks the management messages out of one stream of frames, and joins those that come in parts. */
export class MessageReader {
  /** By type and destination, since the parts of two modems' messages may alternate. */
  private readonly parts = new Map<string, Uint8Array[]>();

  read(frame: Uint8Array): ManagementMessage | undefined {
    if (!isManagement(frame) || isEncrypted(frame) || !isPduIntact(frame)) return undefined;
    const part = unlessMalformed(() => parsePart(frame));
    if (!part || part.last === 0) return part;
    const key = `${part.type} ${toHex(part.destination)}`;
    const earlier = part.index === 0 ? [] : this.parts.get(key);
    this.parts.delete(key);
    if (earlier?.length !== part.index) return undefined;
    const parts = [...earlier, Uint8Array.from(part.body)];
    if (part.index === part.last) return { ...part, body: concatenate(parts) };
    this.parts.set(key, parts);
    const [oldest] = this.parts.keys();
    if (this.parts.size > MAX_OPEN_MESSAGES) this.parts.delete(oldest);
    return undefined;
  }
}

interface Envelope {
  version?: number;
  destination?: ArrayLike<number>;
  source?: ArrayLike<number>;
}

/** Builds a management message: one frame, or several for a long body. By default the CMTS sends it to all modems. */
export function buildMessage(type: number, body: number[], envelope: Envelope = {}): Uint8Array[] {
  const { version = versionOf(type), destination = ALL_MODEMS, source = EXAMPLE_CMTS } = envelope;
  const addresses = [...Array.from(destination), ...Array.from(source)];
  const count = Math.max(1, Math.ceil(body.length / MAX_PART_BYTES));
  const control = type === MESSAGE_TYPE.sync ? FRAME_CONTROL.timing : FRAME_CONTROL.management;
  return Array.from({ length: count }, (_, index) => {
    const part = body.slice(index * MAX_PART_BYTES, (index + 1) * MAX_PART_BYTES);
    const length = uint16Bytes(COUNTED_HEADER_BYTES + part.length);
    const header = [0, 0, UNNUMBERED_INFORMATION, version, type, ((count - 1) << 4) | index];
    return buildFrame(control, Uint8Array.of(...addresses, ...length, ...header, ...part));
  });
}

/** The protocol version that introduced a message type. */
function versionOf(type: number): number {
  if (type >= MESSAGE_TYPE.ocd) return DOCSIS31_VERSION;
  return type >= MESSAGE_TYPE.mdd ? 4 : 1;
}

/** The values of a list of TLVs, by type. */
export class Tlvs {
  readonly entries: { type: number; value: Uint8Array }[];

  /** `longTypes` are the types whose length takes two bytes. */
  constructor(bytes: Uint8Array, ...longTypes: number[]) {
    this.entries = new Reader(bytes).list((reader) => {
      const type = reader.bits(8);
      return { type, value: reader.counted(longTypes.includes(type) ? 16 : 8) };
    });
  }

  all(type: number): Uint8Array[] {
    return this.entries.filter((entry) => entry.type === type).map(({ value }) => value);
  }

  /** The first value of this type, as a number of `bytes` bytes. */
  number(type: number, bytes = 1): number | undefined {
    const value = this.all(type).at(0);
    return value && new Reader(value).bits(8 * bytes);
  }
}

export function tlv(type: number, value: number[]): number[] {
  return [type, value.length, ...value];
}
