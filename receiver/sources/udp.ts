import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { SettopError } from "../../common/failure.js";
import { FlowMeter } from "../../demux/ip/flow-meter.js";
import { systemFailure } from "../../common/system-error.js";
import { isMulticast, parseUdpAddress, type UdpAddress } from "../udp-address.js";
import type { ByteSource } from "./bytes.js";

/** Past this, datagrams are dropped, and show in the analysis as breaks in continuity. */
const MAX_QUEUED_BYTES = 32 << 20;
const SOCKET_BUFFER_BYTES = 8 << 20;
/** Datagrams are gathered for this long, as a pass through the pipeline for each would cost several times as much. */
const GATHER_MS = 20;
const FIRST_DATAGRAM_SECONDS = 10;

async function listen({ host, port, interfaceAddress }: UdpAddress, name: string): Promise<Socket> {
  const group = isMulticast(host);
  const socket = createSocket({
    type: isIPv6(host) ? "udp6" : "udp4",
    reuseAddr: group,
    recvBufferSize: SOCKET_BUFFER_BYTES,
  });
  try {
    // Bound to the group, a socket gets no other group's datagrams on the same port. Windows does not allow that.
    socket.bind(port, group && process.platform === "win32" ? undefined : host || undefined);
    await once(socket, "listening");
    if (group) socket.addMembership(host, interfaceAddress);
    return socket;
  } catch (error) {
    socket.close();
    throw systemFailure(`listen on ${name}`, error);
  }
}

async function* readDatagrams(
  address: UdpAddress,
  name: string,
  seconds: number,
  meter: FlowMeter,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const socket = await listen(address, name);
  const queue: { datagram: Uint8Array; arrivalSeconds: number }[] = [];
  let queuedBytes = 0;
  let started = false as boolean;
  let ended = signal.aborted;
  let wake = (): void => undefined;
  const end = (): void => {
    ended = true;
    wake();
  };
  let timer = setTimeout(end, 1000 * FIRST_DATAGRAM_SECONDS);
  signal.addEventListener("abort", end);
  socket.on("error", end).on("message", (datagram) => {
    if (!started) clearTimeout(timer);
    if (!started && seconds < 2 ** 31 / 1000) timer = setTimeout(end, 1000 * seconds);
    started = true;
    if (ended || datagram.length === 0) return;
    if (queuedBytes > MAX_QUEUED_BYTES) {
      meter.dropped++;
      return;
    }
    queue.push({ datagram, arrivalSeconds: performance.now() / 1000 });
    queuedBytes += datagram.length;
    wake();
  });
  try {
    while (!ended || queue.length > 0) {
      if (queue.length === 0) await new Promise<void>((resolve) => (wake = resolve));
      if (!ended) await sleep(GATHER_MS);
      queuedBytes = 0;
      yield Buffer.concat(
        queue.splice(0).map(({ datagram, arrivalSeconds }) => meter.push(datagram, arrivalSeconds)),
      );
    }
  } finally {
    clearTimeout(timer);
    socket.close();
  }
  if (!started)
    throw new SettopError(
      "no-signal",
      `No datagram came to ${name}. Check the sender, the address and the firewall.`,
    );
}

/** A transport stream over UDP, with or without RTP. It ends `seconds` after its first datagram. */
export function udpSource(url: string, seconds = Infinity): ByteSource {
  const address = parseUdpAddress(url);
  const meter = new FlowMeter("arrival");
  return {
    name: url,
    live: true,
    meter,
    blocks: (signal) => readDatagrams(address, url, seconds, meter, signal),
  };
}
