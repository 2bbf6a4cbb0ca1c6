import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { SettopError } from "../../../common/failure.js";
import { hostOf } from "./address.js";
import { authorization, credentialsOf } from "./http-auth.js";
import { refusal } from "./http-client.js";
import { type RtspAnswer, type RtspMessage, RtspReader } from "./rtsp-messages.js";

const RTSP_PORT = 554;

interface RtspListener {
  onDatagram(channel: number, datagram: Uint8Array): void;
  onClose(failure: Error): void;
}

/** Makes one request at a time. A session outlives its connection, so a closed one is opened again for the next request. */
export class RtspClient {
  private socket?: Socket;
  private waiting?: { sequence: string; resolve(answer: RtspAnswer): void; reject(error: unknown): void };
  private requests = 0;

  constructor(
    private readonly server: URL,
    private readonly listener: RtspListener,
  ) {}

  async open(signal: AbortSignal): Promise<Socket> {
    if (this.socket) return this.socket;
    const socket = connect(Number(this.server.port || RTSP_PORT), hostOf(this.server));
    const reader = new RtspReader();
    let failure: Error = new SettopError("io", "the server closed the connection");
    socket.on("error", (error) => (failure = error));
    socket.on("data", (bytes) => {
      try {
        for (const message of reader.push(bytes)) this.onMessage(message);
      } catch (error) {
        socket.destroy(error as Error);
      }
    });
    socket.on("close", () => {
      this.socket = undefined;
      this.waiting?.reject(failure);
      this.listener.onClose(failure);
    });
    this.socket = socket;
    await once(socket, "connect", { signal });
    return socket;
  }

  /** `path` starts with a slash. Anything but 200 is an error. */
  async request(
    method: string,
    path: string,
    headers: Record<string, string>,
    signal: AbortSignal,
  ): Promise<RtspAnswer> {
    const uri = `rtsp://${this.server.host}${path}`;
    let answer = await this.exchange(method, uri, headers, signal);
    const credentials = credentialsOf(this.server);
    const challenge = answer.status === 401 ? answer.headers.get("www-authenticate") : undefined;
    const reply = challenge && credentials && authorization(challenge, credentials, { method, uri });
    if (reply) answer = await this.exchange(method, uri, { ...headers, Authorization: reply }, signal);
    // A SAT>IP server names what it refuses in the body, such as "Out-of-Range: freq" (clause 3.5.14).
    if (answer.status !== 200)
      throw refusal(answer.status, answer.reason, answer.body.trim() && `(${answer.body.trim()})`);
    return answer;
  }

  close(): void {
    this.socket?.destroy();
  }

  /** An answer without a number is taken for the awaited one. */
  private onMessage(message: RtspMessage): void {
    if ("channel" in message) return this.listener.onDatagram(message.channel, message.datagram);
    const sequence = message.headers.get("cseq");
    if (sequence === undefined || sequence === this.waiting?.sequence) this.waiting?.resolve(message);
  }

  private async exchange(
    method: string,
    uri: string,
    headers: Record<string, string>,
    signal: AbortSignal,
  ): Promise<RtspAnswer> {
    const socket = await this.open(signal);
    const sequence = String(++this.requests);
    const lines = Object.entries({ CSeq: sequence, "User-Agent": "settop", ...headers }).map((pair) =>
      pair.join(": "),
    );
    signal.throwIfAborted();
    let abort = (): void => undefined;
    return new Promise<RtspAnswer>((resolve, reject) => {
      this.waiting = { sequence, resolve, reject };
      abort = () => reject(new SettopError("io", `it did not answer ${method}`));
      signal.addEventListener("abort", abort);
      socket.write([`${method} ${uri} RTSP/1.0`, ...lines, "", ""].join("\r\n"), "latin1");
    }).finally(() => signal.removeEventListener("abort", abort));
  }
}
