// A SAT>IP tuner: RTSP sets up a session, the stream comes in RTP, and the tuner's readings in RTCP.
import type { Socket } from "node:dgram";
import { SettopError } from "../../../common/failure.js";
import { clamp } from "../../../common/maths.js";
import { pause } from "../../../common/pause.js";
import { FlowMeter } from "../../../demux/ip/flow-meter.js";
import { parseRtp } from "../../../demux/ip/rtp.js";
import { DatagramQueue } from "../datagram-queue.js";
import { listenUdp } from "../udp.js";
import { parseAddress } from "./address.js";
import type { Connection, Connector } from "./connector.js";
import type { FeedOptions } from "./options.js";
import { RtspClient } from "./rtsp-client.js";
import { satipQuery, satipReading } from "./satip-syntax.js";
import type { Tuning } from "./tuning.js";

const EXAMPLE = "satip://192.0.2.7/?freq=474&msys=dvbt";
const MAX_PORT_ATTEMPTS = 50;
/** The session's timeout, where the server names none (clause 3.5.2). */
const DEFAULT_TIMEOUT_SECONDS = 60;
const ANSWER_MS = 5000;
const TEARDOWN_MS = 1000;
const RTP_CHANNEL = 0;
const RTCP_CHANNEL = 1;

/** RTP takes an even port, and RTCP the next (RFC 3550 clause 11). */
async function openPortPair(host: string): Promise<Socket[]> {
  for (let attempt = 0; attempt < MAX_PORT_ATTEMPTS; attempt++) {
    const first = await listenUdp({ host, port: 0 }, "a port for RTP");
    const { port } = first.address();
    const second = await listenUdp({ host, port: port ^ 1 }, "a port for RTCP").catch(() => undefined);
    if (second) return port % 2 === 0 ? [first, second] : [second, first];
    first.close();
  }
  throw new SettopError("io", "no pair of UDP ports is free");
}

/** What the server has set up. */
interface Stream {
  path: string;
  headers: Record<string, string>;
  timeoutSeconds: number;
}

class Session {
  private readonly queue: DatagramQueue;
  private readonly client: RtspClient;
  private readonly stop = new AbortController();
  private sockets: Socket[] = [];
  private stream?: Stream;

  constructor(
    server: URL,
    private readonly isInterleaved: boolean,
    meter: FlowMeter,
    private readonly connection: Connection,
  ) {
    this.queue = new DatagramQueue(meter);
    this.client = new RtspClient(server, {
      onDatagram: (channel, datagram) => this.onDatagram(channel, datagram),
      onClose: (failure) => isInterleaved && this.queue.end(failure),
    });
  }

  async *read(query: string): AsyncGenerator<Uint8Array> {
    const { connection, client } = this;
    const { signal } = connection;
    let keeping: Promise<void> | undefined;
    try {
      connection.hint = "The server does not answer.";
      this.stream = await this.setUp(query);
      const { path, headers, timeoutSeconds } = this.stream;
      await client.request("PLAY", path, headers, signal);
      connection.hint = this.isInterleaved
        ? undefined
        : "If a firewall or NAT stops UDP, add transport=tcp to the address.";
      keeping = this.keepAlive(headers, timeoutSeconds).catch((error: unknown) =>
        this.queue.end(error as Error),
      );
      yield* this.queue.blocks(signal);
    } finally {
      this.stop.abort();
      await keeping;
      await this.close();
    }
  }

  private async setUp(query: string): Promise<Stream> {
    const { signal } = this.connection;
    const { headers } = await this.client.request(
      "SETUP",
      `/?${query}`,
      { Transport: await this.transport() },
      signal,
    );
    const session = /^([!-:<-~]+)(?:\s*;\s*timeout=(\d+))?/.exec(headers.get("session") ?? "");
    const streamId = /^\d+$/.exec(headers.get("com.ses.streamid") ?? "")?.[0];
    if (!session || streamId === undefined)
      throw new SettopError("io", "it speaks RTSP, but is not a SAT>IP server");
    const timeoutSeconds = Number(session[2]) || DEFAULT_TIMEOUT_SECONDS;
    return { path: `/stream=${streamId}`, headers: { Session: session[1] }, timeoutSeconds };
  }

  private async transport(): Promise<string> {
    if (this.isInterleaved) return `RTP/AVP/TCP;interleaved=${RTP_CHANNEL}-${RTCP_CHANNEL}`;
    const { localAddress = "" } = await this.client.open(this.connection.signal);
    this.sockets = await openPortPair(localAddress);
    for (const [channel, socket] of this.sockets.entries())
      socket
        .on("message", (datagram) => this.onDatagram(channel, datagram))
        .on("error", (error) => this.queue.end(error));
    return `RTP/AVP;unicast;client_port=${this.sockets.map((socket) => socket.address().port).join("-")}`;
  }

  private onDatagram(channel: number, datagram: Uint8Array): void {
    const { log } = this.connection;
    const reading = channel === RTCP_CHANNEL ? satipReading(datagram) : undefined;
    if (reading && !this.stop.signal.aborted) log.noteTuner(reading);
    if (channel !== RTP_CHANNEL) return;
    if (parseRtp(datagram)) this.queue.add(datagram);
    else log.status.discardedBytes += datagram.length;
  }

  /** Clause 3.5.4. */
  private async keepAlive(headers: Record<string, string>, timeoutSeconds: number): Promise<void> {
    const { signal } = this.stop;
    for (;;) {
      await pause(500 * clamp(timeoutSeconds, 1, DEFAULT_TIMEOUT_SECONDS), signal);
      if (signal.aborted) return;
      await this.client.request("OPTIONS", "/", headers, AbortSignal.timeout(ANSWER_MS));
    }
  }

  /** Without a TEARDOWN, the server keeps its tuner taken until the session times out. */
  private async close(): Promise<void> {
    const { stream, client } = this;
    if (stream)
      await client
        .request("TEARDOWN", stream.path, stream.headers, AbortSignal.timeout(TEARDOWN_MS))
        .catch(() => undefined);
    client.close();
    for (const socket of this.sockets) socket.close();
  }
}

export function satipConnector(
  url: string,
  tuning: Tuning | undefined,
  { reorderMs }: FeedOptions,
): Connector {
  const server = parseAddress(url, EXAMPLE);
  const own = new URLSearchParams(server.search);
  const transport = own.get("transport") ?? "udp";
  if (!["udp", "tcp"].includes(transport))
    throw new SettopError("usage", "A SAT>IP transport must be udp or tcp.");
  if (server.pathname.length > 1)
    throw new SettopError(
      "usage",
      `RTSP is read only from SAT>IP tuners, whose addresses have no path: ${EXAMPLE}.`,
    );
  own.delete("transport");
  const query = satipQuery(own, tuning);
  const meter = new FlowMeter("arrival", reorderMs);
  return {
    protocol: "satip",
    frequencyHz: Math.round(1e6 * Number(new URLSearchParams(query).get("freq"))) || undefined,
    meter,
    read: (connection) => new Session(server, transport === "tcp", meter, connection).read(query),
  };
}
