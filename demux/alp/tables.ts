// The link layer's own signalling (A/330 clause 7.1).
import { uint16Bytes } from "../../common/bits/packing.js";
import { Reader, unlessMalformed } from "../../common/bits/reader.js";

/** Table 5.11. */
export const SIGNALLING_TYPE = { linkMapping: 1, rohcDescription: 2 };
/** The bits of context_config. */
const HAS_CHAIN = { static: 1, dynamic: 2 };

export interface LinkMapping {
  plp: number;
  /** The multicast's address and port. */
  destination: string;
}

export interface RohcDescription {
  plp: number;
  maxCid: number;
  hasStaticChains: boolean;
  hasDynamicChains: boolean;
  /** `chains` has the static chain and then the dynamic one, as far as they are sent. */
  contexts: { cid: number; profile: number; chains: Uint8Array }[];
}

function readMulticast(reader: Reader): string {
  const address = reader.skip(32).bytes(4).join(".");
  const port = reader.skip(16).bits(16);
  const hasSubStream = reader.flag();
  const isCompressed = reader.flag();
  reader.skip(6 + (hasSubStream ? 8 : 0) + (isCompressed ? 8 : 0));
  return `${address}:${port}`;
}

/** The link mapping table (LMT) of clause 7.1.1. */
export function parseLmt(table: Uint8Array): LinkMapping[] | undefined {
  const readPlp = (reader: Reader): LinkMapping[] => {
    const plp = reader.bits(6);
    return reader.list(readMulticast, reader.skip(2).bits(8)).map((destination) => ({ plp, destination }));
  };
  return unlessMalformed(() => {
    const reader = new Reader(table);
    const count = reader.bits(6) + 1;
    return reader.skip(2).list(readPlp, count).flat();
  });
}

/** An LMT for a test signal, all of whose multicasts have one source and one port. */
export function buildLmt(
  source: number[],
  port: number,
  plps: { id: number; addresses: number[][] }[],
): Uint8Array {
  const multicast = (address: number[]): number[] => [
    ...source,
    ...address,
    ...uint16Bytes(port),
    ...uint16Bytes(port),
    0x3f,
  ];
  const entries = plps.flatMap(({ id, addresses }) => [
    (id << 2) | 3,
    addresses.length,
    ...addresses.flatMap(multicast),
  ]);
  return Uint8Array.of(((plps.length - 1) << 2) | 3, ...entries);
}

/** The ROHC-U description table (RDT) of clause 7.1.2. The adaptation mode shows in which chains it has. */
export function parseRdt(table: Uint8Array): RohcDescription | undefined {
  return unlessMalformed(() => {
    const reader = new Reader(table);
    const plp = reader.bits(6);
    const maxCid = reader.bits(8);
    const configuration = reader.skip(2).bits(2);
    const contexts = reader.list(
      () => ({
        cid: reader.bits(8),
        profile: reader.bits(8),
        chains: configuration ? reader.counted(8) : reader.bytes(0),
      }),
      reader.skip(6).bits(8),
    );
    const hasStaticChains = (configuration & HAS_CHAIN.static) !== 0;
    return {
      plp,
      maxCid,
      hasStaticChains,
      hasDynamicChains: (configuration & HAS_CHAIN.dynamic) !== 0,
      contexts,
    };
  });
}
