// The service list table (SLT) of ATSC 3.0's low-level signalling (A/331 clause 6.3).
import { z } from "zod";
import { sameBytes } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import { buildLls, LLS_TABLE, type LlsTable } from "../atsc3/lls.js";
import {
  attributesOf,
  childrenOf,
  GZIP_FIRST_BYTE,
  isTrue,
  lineOf,
  numberOf,
  type XmlElement,
  xmlRoot,
} from "../atsc3/xml.js";

const MAX_XML_BYTES = 1 << 20;
const MAX_SERVICES = 256;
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
  globalId: z.string().optional().describe("the URI by which the service guide knows it"),
  plps: z.array(z.number()).optional().describe("that carry it, by the link mapping table"),
});

export type SltService = z.infer<typeof sltServiceSchema>;

const pair = (first: string | undefined, mark: string, second: string | undefined): string | undefined =>
  first && second && lineOf(`${first.trim()}${mark}${second.trim()}`);

function serviceOf(service: XmlElement): SltService {
  const attributes = {
    ...attributesOf(childrenOf(service, "BroadcastSvcSignaling").at(0)),
    ...attributesOf(service),
  };
  return {
    id: numberOf(attributes.serviceId) ?? 0,
    name: lineOf(attributes.shortServiceName),
    channel: pair(attributes.majorChannelNo, ".", attributes.minorChannelNo),
    category: CATEGORIES[Number(attributes.serviceCategory)],
    protocol: PROTOCOLS[Number(attributes.slsProtocol)],
    destination: pair(attributes.slsDestinationIpAddress, ":", attributes.slsDestinationUdpPort),
    protected: isTrue(attributes.protected),
    hidden: isTrue(attributes.hidden),
    globalId: lineOf(attributes.globalServiceID),
  };
}

/** Keeps the last service list of each group of broadcasters that share the channel. */
export class ServiceLister {
  /** The services of every group. Undefined until an SLT has arrived, and replaced when one changes. */
  services?: SltService[];
  /** The broadcast stream's id. */
  bsid = 0;
  private readonly groups = new Map<number, { table: Uint8Array; services: SltService[] }>();

  constructor(private readonly counters: Counters) {}

  /** Returns whether the list has changed. */
  push({ group, bytes }: LlsTable): boolean {
    const known = this.groups.get(group);
    if (known && sameBytes(known.table, bytes)) return false;
    const root = bytes[0] === GZIP_FIRST_BYTE ? xmlRoot(bytes, MAX_XML_BYTES) : undefined;
    if (!root) {
      this.counters.add("badServiceLists");
      return false;
    }
    const services = childrenOf(root, "Service").slice(0, MAX_SERVICES).map(serviceOf);
    this.groups.set(group, { table: new Uint8Array(bytes), services });
    this.services = [...this.groups.values()].flatMap((each) => each.services).slice(0, MAX_SERVICES);
    this.bsid = numberOf(attributesOf(root).bsid?.trim().split(" ")[0]) ?? 0;
    return true;
  }
}

/** The IP packet of a service list, for a test signal. */
export function buildServiceList(source: number[], xml: string): Uint8Array {
  return buildLls(source, LLS_TABLE.serviceList, xml);
}
