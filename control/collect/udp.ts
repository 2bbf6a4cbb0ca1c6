import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { isLoopback } from "../config/addresses.js";

/** A bound socket. Its later errors are dropped, since a datagram that fails counts as lost. */
export async function bindSocket(address: string, port = 0): Promise<Socket> {
  const socket = createSocket(isIPv6(address) ? "udp6" : "udp4").on("error", () => undefined);
  try {
    await once(socket.bind(port, address), "listening");
    return socket;
  } catch (error) {
    socket.close();
    throw error;
  }
}

/** A socket from which to reach an address. One for loopback is closed to other machines. */
export function socketTowards(address: string): Promise<Socket> {
  if (isIPv6(address)) return bindSocket(isLoopback(address) ? "::1" : "::");
  return bindSocket(isLoopback(address) ? "127.0.0.1" : "0.0.0.0");
}

/** This machine's address on the route to another. Connecting a UDP socket sends nothing. */
export async function localAddressTowards(address: string): Promise<string> {
  const socket = await socketTowards(address);
  try {
    const discardPort = 9;
    socket.connect(discardPort, address);
    await once(socket, "connect");
    return socket.address().address;
  } finally {
    socket.close();
  }
}
