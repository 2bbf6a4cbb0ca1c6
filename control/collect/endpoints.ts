import { BlockList, isIP, isIPv6 } from "node:net";
import { z } from "zod";
import { ipAddressBytes, ipAddressText } from "../../pnm/snmp/addresses.js";

export const SNMP_PORT = 161;
const HOST_AND_PORT = /^(?:\[([^\]]+)\]|([\w.-]{1,253}))(?::(\d{1,5}))?$/;

export interface Endpoint {
  host: string;
  port: number;
}

/** One spelling for each address, so that two can be compared. */
export function canonicalHost(host: string): string {
  return (isIPv6(host) ? ipAddressText(ipAddressBytes(host)) : undefined) ?? host.toLowerCase();
}

/** Reads HOST, HOST:PORT, an IPv6 address, or one in brackets with a port. */
export function parseEndpoint(text: string): Endpoint | undefined {
  if (isIPv6(text)) return { host: canonicalHost(text), port: SNMP_PORT };
  const match: (string | undefined)[] = HOST_AND_PORT.exec(text) ?? [];
  const [, bracketed, name, digits] = match;
  const host = bracketed !== undefined && isIPv6(bracketed) ? bracketed : name;
  const port = Number(digits ?? SNMP_PORT);
  // A resolver would take 10.1.2 or 010.1.2.3 for another address.
  if (host === undefined || (/^[\d.]+$/.test(host) && !isIP(host))) return undefined;
  return port >= 1 && port <= 0xffff ? { host: canonicalHost(host), port } : undefined;
}

export function endpointText({ host, port }: Endpoint): string {
  if (port === SNMP_PORT) return host;
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

export const ENDPOINT_ERROR = "must be an address such as 10.1.2.3, cmts.example:161 or [2001:db8::1]:161";

export const endpointSchema = z.string({ error: ENDPOINT_ERROR }).transform((text, context) => {
  const endpoint = parseEndpoint(text.trim());
  if (!endpoint) context.addIssue({ code: "custom", message: ENDPOINT_ERROR });
  return endpoint ?? z.NEVER;
});

export const rangeSchema = z
  .string()
  .trim()
  .refine((text) => z.cidrv4().safeParse(text).success || z.cidrv6().safeParse(text).success, {
    error: "must be a range such as 10.1.0.0/16 or 2001:db8::/48",
  });

/** Returns a test of whether a host is an address in one of the ranges. A name never is. */
export function rangeTest(ranges: string[]): (host: string) => boolean {
  const familyOf = (address: string): "ipv4" | "ipv6" => (isIPv6(address) ? "ipv6" : "ipv4");
  const lists = { ipv4: new BlockList(), ipv6: new BlockList() };
  for (const [network, bits] of ranges.map((range) => range.split("/")))
    lists[familyOf(network)].addSubnet(network, Number(bits), familyOf(network));
  return (host) =>
    isIP(host) !== 0 && !host.includes("%") && lists[familyOf(host)].check(host, familyOf(host));
}
