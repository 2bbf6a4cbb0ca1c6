// An ATSC 3.0 broadcast on a network. It is read as a live capture of the groups that its signalling names.
import type { Socket } from "node:dgram";
import { isIPv4 } from "node:net";
import { Counters } from "../../common/counters.js";
import { SettopError } from "../../common/failure.js";
import { LLS_ADDRESS, LLS_DESTINATION } from "../../demux/atsc3/lls.js";
import { ServiceSessions } from "../../demux/atsc3/sessions.js";
import { captureHeader, captureRecords, RAW_IP_LINK } from "../../demux/ip/capture-writer.js";
import { buildUdp } from "../../demux/ip/datagram.js";
import { isMulticast, isUdpUrl, parseUdpAddress, type UdpAddress } from "../udp-address.js";
import type { ByteSource } from "./bytes.js";
import { DatagramQueue } from "./datagram-queue.js";
import { listenUdp, MAX_TIMER_SECONDS } from "./udp.js";

const MAX_GROUPS = 128;
/** The service list is sent at least every five seconds. */
const FIRST_DATAGRAM_SECONDS = 10;
const UNKNOWN_SOURCE = [0, 0, 0, 0];
const EMPTY = new Uint8Array(0);

export const isBroadcastUrl = (url: string): boolean =>
  isUdpUrl(url) && parseUdpAddress(url).host === LLS_ADDRESS;

/** Undefined unless it is an IPv4 group and a port, so a broadcast can make settop listen on nothing else. */
function groupOf(destination: string): Pick<UdpAddress, "host" | "port"> | undefined {
  const [host, portText] = destination.split(":");
  const port = Number(portText);
  return isIPv4(host) && isMulticast(host) && Number.isInteger(port) && port > 0 && port <= 0xffff
    ? { host, port }
    : undefined;
}

/** A queue whose datagrams are already records of a capture. */
function recordQueue(): DatagramQueue {
  const nothing = (): Uint8Array => EMPTY;
  return new DatagramQueue({
    dropped: 0,
    isHolding: false,
    push: (record) => record,
    pushFec: nothing,
    poll: nothing,
    drain: nothing,
  });
}

/** Joins and leaves groups as the signalling changes. */
class Groups {
  readonly queue = recordQueue();
  private readonly sessions = new ServiceSessions(new Counters());
  private readonly sockets = new Map<string, Promise<Socket | undefined>>();
  private followed = "";

  constructor(
    private readonly address: UdpAddress,
    private readonly warn: (text: string) => void,
  ) {}

  add(destination: string, payload: Uint8Array): void {
    const { host = "", port = 0 } = groupOf(destination) ?? {};
    const seconds = performance.now() / 1000;
    this.queue.add(
      captureRecords([buildUdp(UNKNOWN_SOURCE, host.split(".").map(Number), port, payload)], seconds),
    );
    this.sessions.push({ destination, payload }, seconds);
    const { destinations } = this.sessions;
    if (destinations.join() !== this.followed) this.follow(destinations.slice(0, MAX_GROUPS));
    this.followed = destinations.join();
  }

  follow(destinations: string[]): void {
    for (const [destination, opening] of this.sockets) {
      if (destinations.includes(destination)) continue;
      this.sockets.delete(destination);
      void opening.then((socket) => socket?.removeAllListeners("message").close());
    }
    for (const destination of destinations)
      if (!this.sockets.has(destination) && destination !== LLS_DESTINATION)
        this.sockets.set(destination, this.join(destination));
  }

  /** A group that cannot be joined costs only its own service. */
  private async join(destination: string): Promise<Socket | undefined> {
    const group = groupOf(destination);
    try {
      if (!group)
        throw new Error(
          `The broadcast names ${JSON.stringify(destination)}, which is not a multicast group.`,
        );
      const socket = await listenUdp({ ...this.address, ...group }, `udp://${destination}`);
      socket.on("error", (error) => this.warn(`udp://${destination} failed: ${error.message}`));
      return socket.on("message", (payload) => this.add(destination, payload));
    } catch (error) {
      this.warn((error as Error).message);
      return undefined;
    }
  }
}

async function* readGroups(
  address: UdpAddress,
  name: string,
  duration: number,
  groups: Groups,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const socket = await listenUdp(address, name);
  const end = (): void => groups.queue.end();
  let timer = setTimeout(end, 1000 * FIRST_DATAGRAM_SECONDS);
  let hasStarted = false as boolean;
  socket.once("message", () => {
    hasStarted = true;
    clearTimeout(timer);
    if (duration < MAX_TIMER_SECONDS) timer = setTimeout(end, 1000 * duration);
  });
  socket.on("error", end).on("message", (payload) => groups.add(LLS_DESTINATION, payload));
  try {
    yield* groups.queue.blocks(signal);
  } finally {
    clearTimeout(timer);
    socket.close();
    groups.follow([]);
  }
  if (!hasStarted)
    throw new SettopError(
      "no-signal",
      `No ATSC 3.0 signalling came to ${name}. Check the sender, the interface and the firewall.`,
    );
}

/** `url` names the group of the low-level signalling. Its interface and its sources apply to every group. */
export function broadcastSource(url: string, { duration = Infinity }: { duration?: number }): ByteSource {
  const address = parseUdpAddress(url);
  let listener: Parameters<NonNullable<ByteSource["listen"]>>[0] | undefined;
  // A probe reads a silent input again in the same pipeline, which must see only one header.
  const header = [captureHeader(RAW_IP_LINK)];
  return {
    name: url,
    live: true,
    listen: (given) => (listener = given),
    async *blocks(signal) {
      const groups = new Groups(address, (text) => listener?.({ type: "warning", seconds: 0, text }));
      for await (const block of readGroups(address, url, duration, groups, signal))
        yield Buffer.concat([...header.splice(0), block]);
    },
  };
}
