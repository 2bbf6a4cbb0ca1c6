import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { SettopError } from "../../common/failure.js";
import { systemFailure } from "../../common/system-error.js";
import { FlowMeter } from "../../demux/ip/flow-meter.js";
import { parseRtp } from "../../demux/ip/rtp.js";
import { FEC_PORT_OFFSETS, MAX_MATRIX_DATAGRAMS, parseFec } from "../../demux/ip/rtp-fec.js";
import { isMulticast, parseUdpAddress, type UdpAddress } from "../udp-address.js";
import type { ByteSource } from "./bytes.js";
import { DatagramQueue } from "./datagram-queue.js";
import type { FeedOptions } from "./feeds/options.js";

const SOCKET_BUFFER_BYTES = 8 << 20;
const FIRST_DATAGRAM_SECONDS = 10;
/** The longest that a timer can run. */
export const MAX_TIMER_SECONDS = 2 ** 31 / 1000 - 1;

type UdpOptions = Pick<FeedOptions, "reorderMs" | "rtpFec"> & { duration?: number };

/** Binds a socket to the address, and joins its group if it is one. `name` is for the error. */
export async function listenUdp(address: UdpAddress, name: string): Promise<Socket> {
  const { host, port, interfaceAddress, sources = [] } = address;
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
    if (group && sources.length === 0) socket.addMembership(host, interfaceAddress);
    for (const source of sources) socket.addSourceSpecificMembership(source, host, interfaceAddress);
    return socket;
  } catch (error) {
    socket.close();
    throw systemFailure(`listen on ${name}`, error);
  }
}

/** The sockets of a flow's FEC. Unless FEC was asked for, their ports may be another flow's, so they are only tried. */
class FecSockets {
  private readonly sockets = new Map<Socket, { hasParity: boolean }>();
  private rtpDatagrams = 0;
  private isClosed = false;

  constructor(
    private readonly address: UdpAddress,
    private readonly queue: DatagramQueue,
  ) {}

  async open(offset: number): Promise<void> {
    const port = this.address.port + offset;
    if (port > 0xffff) return;
    const socket = await listenUdp({ ...this.address, port }, `port ${port} for FEC`);
    const state = { hasParity: false };
    this.sockets.set(socket, state);
    socket.on("error", () => this.release(socket));
    socket.on("message", (datagram) => {
      if (!parseFec(datagram)) return;
      state.hasParity = true;
      this.queue.add(datagram, true);
    });
    if (this.isClosed) this.release(socket);
  }

  /** Opens the ports at the first RTP datagram, and gives back those that have had no parity after a whole matrix. */
  tryWith(datagram: Uint8Array): void {
    if (this.rtpDatagrams > MAX_MATRIX_DATAGRAMS || !parseRtp(datagram)) return;
    if (this.rtpDatagrams++ === 0)
      for (const offset of FEC_PORT_OFFSETS) this.open(offset).catch(() => undefined);
    if (this.rtpDatagrams <= MAX_MATRIX_DATAGRAMS) return;
    for (const [socket, { hasParity }] of this.sockets) if (!hasParity) this.release(socket);
  }

  close(): void {
    this.isClosed = true;
    for (const socket of this.sockets.keys()) this.release(socket);
  }

  private release(socket: Socket): void {
    if (this.sockets.delete(socket)) socket.close();
  }
}

async function* readDatagrams(
  address: UdpAddress,
  name: string,
  { duration = Infinity, rtpFec }: UdpOptions,
  meter: FlowMeter,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const socket = await listenUdp(address, name);
  const queue = new DatagramQueue(meter);
  const fec = new FecSockets(address, queue);
  const end = (): void => queue.end();
  let timer = setTimeout(end, 1000 * FIRST_DATAGRAM_SECONDS);
  let started = false as boolean;
  socket.on("error", end).on("message", (datagram) => {
    if (!started) clearTimeout(timer);
    if (!started && duration < MAX_TIMER_SECONDS) timer = setTimeout(end, 1000 * duration);
    started = true;
    if (rtpFec === undefined) fec.tryWith(datagram);
    queue.add(datagram);
  });
  try {
    if (rtpFec) for (const offset of FEC_PORT_OFFSETS) await fec.open(offset);
    yield* queue.blocks(signal);
  } finally {
    clearTimeout(timer);
    socket.close();
    fec.close();
  }
  if (!started)
    throw new SettopError(
      "no-signal",
      `No datagram came to ${name}. Check the sender, the address and the firewall.`,
    );
}

/** A transport stream over UDP, with or without RTP. Its `duration` counts from its first datagram. */
export function udpSource(url: string, options: UdpOptions): ByteSource {
  const address = parseUdpAddress(url);
  const meter = new FlowMeter("arrival", options.reorderMs);
  return {
    name: url,
    live: true,
    meter,
    blocks: (signal) => readDatagrams(address, url, options, meter, signal),
  };
}
