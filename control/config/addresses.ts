import { isIPv4 } from "node:net";

/** Takes a name or an address, with or without IPv6's brackets. */
export function isLoopback(host: string): boolean {
  return (
    ["localhost", "::1", "[::1]"].includes(host.toLowerCase()) || (isIPv4(host) && host.startsWith("127."))
  );
}
