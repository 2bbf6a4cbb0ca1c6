// The service list table (SLT) of ATSC 3.0's low-level signalling, LLS (A/331 clauses 6.2 and 6.3).
import { gunzipSync, gzipSync } from "node:zlib";
import { parseXml, XmlElement } from "@rgrove/parse-xml";
import { z } from "zod";
import { concatenate, sameBytes } from "../../common/bits/packing.js";
import { Reader, unlessMalformed } from "../../common/bits/reader.js";
import type { Counters } from "../../common/counters.js";
import { buildUdp, udpDatagram } from "../ip/datagram.js";
import { tidy } from "../si/text/tidy.js";

const LLS_ADDRESS = [224, 0, 23, 60];
const LLS_PORT = 4937;
const SERVICE_LIST = 0x01;
const SIGNED_TABLES = 0xfe;
const MAX_XML_BYTES = 1 << 20;
const MAX_SERVICES = 256;
const MAX_TEXT = 200;
const CATEGORIES = [
  undefined,
  "television",
  "radio",
  "application",
  "guide",
  "emergency alerts",
  "licences",
  "data",
];
const PROTOCOLS = [undefined, "ROUTE", "MMTP"];

export const sltServiceSchema = z.object({
  id: z.number(),
  name: z.string().optional(),
  channel: z.string().optional().describe("such as 37.1"),
  category: z.string().optional(),
  protocol: z.string().optional().describe("of its own signalling: ROUTE or MMTP"),
  destination: z.string().optional().describe("the address and port of that"),
  protected: z.boolean().describe("some of it is encrypted"),
  hidden: z.boolean(),
});

export type SltService = z.infer<typeof sltServiceSchema>;
type Attributes = Partial<Record<string, string>>;

const isTrue = (value = ""): boolean => ["true", "1"].includes(value.trim());
const textOf = (value?: string): string | undefined =>
  value && tidy(value).replaceAll("\n", " ").slice(0, MAX_TEXT);
const pair = (first: string | undefined, mark: string, second: string | undefined): string | undefined =>
  first && second && textOf(`${first}${mark}${second}`);

/** The child elements of this name, whatever their namespace prefix. */
function childrenOf(parent: XmlElement | null, name: string): XmlElement[] {
  return (parent?.children ?? [])
    .filter((child) => child instanceof XmlElement)
    .filter((child) => child.name.split(":").at(-1) === name);
}

function serviceOf(service: XmlElement): SltService {
  const attributes: Attributes = {
    ...childrenOf(service, "BroadcastSvcSignaling").at(0)?.attributes,
    ...service.attributes,
  };
  return {
    id: Number.parseInt(attributes.serviceId ?? "") || 0,
    name: textOf(attributes.shortServiceName),
    channel: pair(attributes.majorChannelNo, ".", attributes.minorChannelNo),
    category: CATEGORIES[Number(attributes.serviceCategory)],
    protocol: PROTOCOLS[Number(attributes.slsProtocol)],
    destination: pair(attributes.slsDestinationIpAddress, ":", attributes.slsDestinationUdpPort),
    protected: isTrue(attributes.protected),
    hidden: isTrue(attributes.hidden),
  };
}

/** Throws if the table is not gzip-compressed, well-formed XML. */
function parseServiceList(table: Uint8Array): SltService[] {
  const xml = new TextDecoder().decode(gunzipSync(table, { maxOutputLength: MAX_XML_BYTES }));
  return childrenOf(parseXml(xml.replaceAll("\0", "").trim()).root, "Service")
    .slice(0, MAX_SERVICES)
    .map(serviceOf);
}

/** Finds the SLT in an LLS datagram, alone or in a SignedMultiTable (clause 6.7). The signature is not checked. */
function tableIn(payload: Uint8Array): { group: number; table?: Uint8Array } {
  const reader = new Reader(payload);
  const id = reader.bits(8);
  const group = reader.bits(8);
  reader.skip(16);
  if (id !== SIGNED_TABLES) return { group, table: id === SERVICE_LIST ? reader.bytes() : undefined };
  const tables = reader.list(
    () => ({ id: reader.bits(8), bytes: reader.skip(8).counted(16) }),
    reader.bits(8),
  );
  return { group, table: tables.find((table) => table.id === SERVICE_LIST)?.bytes };
}

/** Keeps the last service list of each group of broadcasters that share the channel. */
export class ServiceLister {
  private readonly groups = new Map<number, { table: Uint8Array; services: SltService[] }>();

  constructor(private readonly counters: Counters) {}

  /** The services of every group. Undefined until an SLT has arrived. */
  get services(): SltService[] | undefined {
    return this.groups.size > 0
      ? [...this.groups.values()].flatMap(({ services }) => services).slice(0, MAX_SERVICES)
      : undefined;
  }

  push(ip: Uint8Array): void {
    const udp = ip[16] === LLS_ADDRESS[0] ? udpDatagram(ip) : undefined;
    if (udp?.destination !== `${LLS_ADDRESS.join(".")}:${LLS_PORT}`) return;
    this.counters.add("llsTables");
    const { group = 0, table } = unlessMalformed(() => tableIn(udp.payload)) ?? {};
    const known = this.groups.get(group);
    if (!table || (known && sameBytes(known.table, table))) return;
    try {
      this.groups.set(group, { table: table.slice(), services: parseServiceList(table) });
    } catch {
      this.counters.add("badServiceLists");
    }
  }
}

/** The IP packet of a service list, for a test signal. */
export function buildServiceList(source: number[], xml: string): Uint8Array {
  return buildUdp(
    source,
    LLS_ADDRESS,
    LLS_PORT,
    concatenate([Uint8Array.of(SERVICE_LIST, 0, 0, 0), gzipSync(xml)]),
  );
}
