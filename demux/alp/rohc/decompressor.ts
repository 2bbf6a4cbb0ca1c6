// ROHC's unidirectional mode for UDP over IPv4 (RFC 3095 and 4815), with the three adaptation modes of A/330 clause 6.2.
import { concatenate } from "../../../common/bits/packing.js";
import { Malformed, Reader, unlessMalformed } from "../../../common/bits/reader.js";
import type { Counters } from "../../../common/counters.js";
import type { RohcDescription } from "../tables.js";
import { applyHeader, type CompressedHeader, NO_BITS, readCompressed } from "./compressed.js";
import {
  type DynamicFields,
  headerCrc,
  headersOf,
  readDynamicChain,
  readStaticChain,
  rohcCrc,
  type StaticFields,
} from "./context.js";

const UDP_PROFILE = 2;
/** The first bytes of RFC 3095 clause 5.2. From `addCid` on, none begins a compressed header. */
const FIRST_BYTE = { addCid: 0xe0, irDyn: 0xf8, irStatic: 0xfc, ir: 0xfd };
const MAX_SMALL_CID = 15;
const MAX_CID = 255;
const MAX_PAYLOAD_BYTES = 0xffff - 28;
/** After a loss, the SN is looked for through this many turns of its bits. */
const MAX_WRAPS = 64;

interface Context {
  fixed?: StaticFields;
  fields?: DynamicFields;
  /** The dynamic chain of the last RDT, as it stood before the packet that it was taken from. */
  described?: DynamicFields;
  /** Packets may have been lost since the SN was last sent whole. */
  isUncertain?: boolean;
}

/** One ROHC channel, which is one PLP. A packet is delivered only if the CRC of its headers is right. */
export class RohcDecompressor {
  private readonly contexts = new Map<number, Context>();
  private hasLargeCids = false;

  constructor(private readonly counters: Counters) {}

  describe({ maxCid, hasStaticChains, hasDynamicChains, contexts }: RohcDescription): void {
    this.hasLargeCids = maxCid > MAX_SMALL_CID;
    for (const { cid, chains } of contexts.filter(({ profile }) => profile === UDP_PROFILE)) {
      const context = this.contextOf(cid);
      const reader = new Reader(chains);
      if (hasStaticChains) context.fixed = unlessMalformed(() => readStaticChain(reader));
      const fields = hasDynamicChains ? unlessMalformed(() => readDynamicChain(reader)) : undefined;
      context.described = fields && before(fields);
    }
  }

  noteGap(): void {
    for (const context of this.contexts.values()) context.isUncertain = true;
  }

  /** Returns the IP packet, unless its context is not yet known or its header is wrong. */
  push(packet: Uint8Array): Uint8Array | undefined {
    const ip = packet.length > MAX_PAYLOAD_BYTES ? undefined : unlessMalformed(() => this.decompress(packet));
    if (ip) this.counters.add("rohcPackets");
    return ip;
  }

  private contextOf(cid: number): Context {
    const context = this.contexts.get(cid) ?? {};
    this.contexts.set(cid, context);
    return context;
  }

  private decompress(packet: Uint8Array): Uint8Array | undefined {
    const reader = new Reader(packet);
    const hasSmallCid = !this.hasLargeCids && (packet[0] & 0xf0) === FIRST_BYTE.addCid;
    const smallCid = hasSmallCid ? reader.skip(4).bits(4) : 0;
    const first = reader.bits(8);
    // A large CID follows the first byte, in seven bits or in fourteen (clause 4.5.6).
    const cid = this.hasLargeCids ? reader.bits(reader.flag() ? 15 : 7) : smallCid;
    if (cid > MAX_CID) throw new Malformed();
    const context = this.contextOf(cid);
    if (first >= FIRST_BYTE.addCid) return this.refresh(context, first, reader, packet);
    const rest = concatenate([Uint8Array.of(first), reader.bytes()]);
    const { fields, described } = context;
    // A receiver that starts from an RDT has missed the packets since its chain was taken.
    if (!fields && described) Object.assign(context, { fields: described, isUncertain: true });
    return expand(context, context.fields, rest) ?? expand(context, described, rest) ?? repair(context, rest);
  }

  /** An IR or IR-DYN packet, whose CRC covers its own header (clauses 5.7.7.1 and 5.7.7.2). */
  private refresh(
    context: Context,
    first: number,
    reader: Reader,
    packet: Uint8Array,
  ): Uint8Array | undefined {
    const isKnown = [FIRST_BYTE.irDyn, FIRST_BYTE.irStatic, FIRST_BYTE.ir].includes(first);
    if (!isKnown || reader.bits(8) !== UDP_PROFILE) return undefined;
    const crcAt = packet.length - reader.left;
    const crc = reader.bits(8);
    const fixed = first === FIRST_BYTE.irDyn ? context.fixed : readStaticChain(reader);
    const fields = first === FIRST_BYTE.irStatic ? undefined : readDynamicChain(reader);
    if (rohcCrc(8, packet.subarray(0, packet.length - reader.left).with(crcAt, 0)) !== crc) return undefined;
    Object.assign(context, { fixed, fields, isUncertain: false });
    const payload = reader.bytes();
    return (
      fixed && fields && concatenate([Uint8Array.from(headersOf(fixed, fields, payload.length)), payload])
    );
  }
}

/** A flow that is never fragmented has an IP-ID of zero (A/331 clause 6.1), with or without the flag that says so. */
const isIdUnused = ({ id, dontFragment, isIdRandom }: DynamicFields): boolean =>
  id === 0 && dontFragment && !isIdRandom;

/** The fields of the packet before. In adaptation mode 3 the packet that a chain was taken from is still to come. */
function before(fields: DynamicFields): DynamicFields {
  const sequence = { value: fields.sequence - 1, width: 16 };
  const previous = applyHeader(fields, { sequence, idOffset: NO_BITS, changes: {} }, 0);
  return isIdUnused(fields) ? { ...previous, id: 0 } : previous;
}

function verified(
  fixed: StaticFields,
  fields: DynamicFields,
  header: CompressedHeader,
  payload: Uint8Array,
): Uint8Array | undefined {
  const headers = headersOf(fixed, fields, payload.length);
  return headerCrc(header.crcWidth, headers) === header.crc
    ? concatenate([Uint8Array.from(headers), payload])
    : undefined;
}

/** Decodes a compressed packet against `reference`, and makes its fields the context's if its CRC agrees. */
function expand(
  context: Context,
  reference: DynamicFields | undefined,
  packet: Uint8Array,
  wraps = 0,
): Uint8Array | undefined {
  if (!context.fixed || !reference) return undefined;
  const reader = new Reader(packet);
  const header = readCompressed(reader, reference);
  const fields = applyHeader(reference, header, wraps);
  const payload = reader.bytes();
  for (const candidate of isIdUnused(reference) ? [{ ...fields, id: 0 }, fields] : [fields]) {
    const ip = verified(context.fixed, candidate, header, payload);
    if (!ip) continue;
    context.fields = candidate;
    return ip;
  }
  return undefined;
}

/** Clause 5.3.2.2.4. A short CRC may accept too few wraps, but never passes the true number, so later packets correct it. */
function repair(context: Context, packet: Uint8Array): Uint8Array | undefined {
  for (let wraps = 1; context.isUncertain && wraps <= MAX_WRAPS; wraps++) {
    const ip = expand(context, context.fields, packet, wraps);
    if (ip) return ip;
  }
  return undefined;
}
