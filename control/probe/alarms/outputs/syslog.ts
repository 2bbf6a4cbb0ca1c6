import { createSocket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { connect, type Socket } from "node:net";
import type { Logger } from "pino";
import { errorCode } from "../../../../common/system-error.js";
import type { SyslogSettings } from "../../../config/alarms.js";
import type { AlarmNotice, AlarmOutput } from "./output.js";
import { RetryQueue } from "./retry-queue.js";
import { syslogMessage } from "./syslog-message.js";

const TIMEOUT_MS = 10_000;
/** Alarms are rare, so keep-alives must find a dead connection before an alarm is lost in it. */
const KEEP_ALIVE_MS = 30_000;

/** Sends alarms to one syslog server. They wait while it cannot be reached, as far as the protocol shows that. */
export class Syslog implements AlarmOutput {
  private readonly queue = new RetryQueue<Buffer>(
    (message, failures) => this.attempt(message, failures),
    () => this.log.warn(`${this.name} is too far behind, and its oldest message was dropped.`),
  );
  private connection?: Socket;

  constructor(
    private readonly settings: SyslogSettings,
    private readonly enterpriseNumber: number,
    private readonly log: Logger,
  ) {}

  get problem(): string | undefined {
    return this.queue.isRetrying ? `${this.name} cannot be reached, so alarms wait.` : undefined;
  }

  post(notice: AlarmNotice): void {
    this.queue.push(Buffer.from(syslogMessage(notice, this.settings.facility, this.enterpriseNumber)));
  }

  async close(): Promise<void> {
    await this.queue.close();
    this.connection?.destroy();
  }

  private get name(): string {
    const { host, port } = this.settings.url;
    return `Syslog on ${host}, port ${port},`;
  }

  private async attempt(message: Buffer, failures: number): Promise<boolean> {
    try {
      await (this.settings.url.protocol === "udp" ? this.sendDatagram(message) : this.sendFrame(message));
      return true;
    } catch (error) {
      const cause = errorCode(error) ?? "no answer";
      if (failures === 0) this.log.warn(`${this.name} cannot be reached (${cause}). Its messages wait.`);
      return false;
    }
  }

  /** RFC 5426 clause 3.1: one message a datagram. */
  private async sendDatagram(message: Buffer): Promise<void> {
    const { host, port } = this.settings.url;
    const { address, family } = await lookup(host);
    const socket = createSocket(family === 6 ? "udp6" : "udp4");
    await new Promise<void>((resolve, reject) => {
      socket.on("error", reject).send(message, port, address, (error) => (error ? reject(error) : resolve()));
    }).finally(() => socket.close());
  }

  /** RFC 6587 clause 3.4.1: each message follows its length. */
  private async sendFrame(message: Buffer): Promise<void> {
    const socket = this.connection?.writable ? this.connection : this.connect();
    const frame = Buffer.concat([Buffer.from(`${message.length} `), message]);
    const timer = setTimeout(() => socket.destroy(), TIMEOUT_MS);
    await new Promise<void>((resolve, reject) => {
      socket.write(frame, (error) =>
        error || socket.destroyed ? reject(socket.errored ?? new Error("closed")) : resolve(),
      );
    }).finally(() => clearTimeout(timer));
  }

  private connect(): Socket {
    const { host, port } = this.settings.url;
    this.connection?.destroy();
    this.connection = connect({ host, port, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS });
    // A failure is reported by the write that meets it. Reading is what notices that the server has closed.
    return this.connection.on("error", () => undefined).resume();
  }
}
