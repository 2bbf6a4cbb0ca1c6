import { isIP } from "node:net";
import { SettopError } from "../common/failure.js";
import { shownAddress } from "./shown-address.js";

export interface UdpAddress {
  /** Empty for every local address. */
  host: string;
  port: number;
  /** For multicast: the address of the local interface to use, and the hops that a datagram may take. */
  interfaceAddress?: string;
  ttl?: number;
  /** For source-specific multicast (RFC 4607): the senders to listen to. */
  sources?: string[];
}

/** The @ is how players mark an address to listen on. Before it may stand the source of a group. */
const URL_FORM =
  /^(?:udp|rtp):\/\/(?:\[?(?<source>[^@?\]]*)\]?@)?(?:\[(?<v6>[^\]]+)\]|(?<name>[^:/?]*)):(?<port>\d+)\/?(?:\?(?<query>.*))?$/i;

export function isUdpUrl(text: string): boolean {
  return /^(udp|rtp):\/\//i.test(text);
}

export function isMulticast(host: string): boolean {
  return isIP(host) === 4 ? parseInt(host) >> 4 === 14 : isIP(host) === 6 && /^ff/i.test(host);
}

function checkSources(url: string, host: string, sources: string[]): void {
  if (sources.every((source) => isMulticast(host) && isIP(source) === isIP(host) && !isMulticast(source)))
    return;
  throw new SettopError(
    "usage",
    `In ${shownAddress(url)}, a source must be a sender's IP address and needs a multicast group, as in udp://192.0.2.9@232.1.1.1:5000.`,
  );
}

export function parseUdpAddress(url: string): UdpAddress {
  const { source, v6, name, port, query } = (URL_FORM.exec(url)?.groups ?? {}) as Partial<
    Record<string, string>
  >;
  const settings = new URLSearchParams(query);
  const ttl = Number(settings.get("ttl") ?? 1);
  if (!(Number(port) >= 1 && Number(port) <= 0xffff && Number.isInteger(ttl) && ttl >= 0 && ttl <= 255)) {
    throw new SettopError(
      "usage",
      `${shownAddress(url)} is not an address such as udp://239.1.1.1:5000?interface=192.0.2.7&ttl=4.`,
    );
  }
  const host = v6 ?? name ?? "";
  // ffmpeg calls the key "sources".
  const lists = [source ?? "", ...settings.getAll("source"), ...settings.getAll("sources")];
  const sources = [...new Set(lists.flatMap((list) => list.split(",")))].filter((each) => each !== "");
  checkSources(url, host, sources);
  return {
    host,
    port: Number(port),
    interfaceAddress: settings.get("interface") ?? undefined,
    ttl,
    sources,
  };
}
