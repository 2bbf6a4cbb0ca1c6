import { isIP } from "node:net";
import { SettopError } from "../common/failure.js";

export interface UdpAddress {
  /** Empty for every local address. */
  host: string;
  port: number;
  /** For multicast: the address of the local interface to use, and the hops that a datagram may take. */
  interfaceAddress?: string;
  ttl?: number;
}

/** The @ is how players mark an address to listen on. */
const URL_FORM =
  /^(?:udp|rtp):\/\/@?(?:\[(?<v6>[^\]]+)\]|(?<name>[^:/?]*)):(?<port>\d+)\/?(?:\?(?<query>.*))?$/i;

export function isUdpUrl(text: string): boolean {
  return /^(udp|rtp):\/\//i.test(text);
}

export function isMulticast(host: string): boolean {
  return isIP(host) === 4 ? parseInt(host) >> 4 === 14 : isIP(host) === 6 && /^ff/i.test(host);
}

export function parseUdpAddress(url: string): UdpAddress {
  const { v6, name, port, query } = (URL_FORM.exec(url)?.groups ?? {}) as Partial<Record<string, string>>;
  const settings = new URLSearchParams(query);
  const ttl = Number(settings.get("ttl") ?? 1);
  if (!(Number(port) >= 1 && Number(port) <= 0xffff && Number.isInteger(ttl) && ttl >= 0 && ttl <= 255)) {
    throw new SettopError(
      "usage",
      `${url} is not an address such as udp://239.1.1.1:5000?interface=192.0.2.7&ttl=4.`,
    );
  }
  return {
    host: v6 ?? name ?? "",
    port: Number(port),
    interfaceAddress: settings.get("interface") ?? undefined,
    ttl,
  };
}
