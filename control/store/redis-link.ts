import { SettopError } from "../../common/failure.js";
import { openRedis, type RedisClient, serverName } from "./redis-client.js";

const RETRY_MS = 500;
const SILENCE_CHECK_MS = 100;

interface LinkOptions {
  /** The link cannot be used while this gives a reason. */
  veto?: () => string | undefined;
  /** It connects at its first use. */
  isLazy?: boolean;
  /** Cuts the first connection short. */
  signal?: AbortSignal;
}

/** A long-lived connection to Redis. A failure closes it, and a later use reconnects. */
export class RedisLink {
  /** How often it has connected. The server may have lost data in between. */
  connections = 0;
  private readonly stop = new AbortController();
  private client?: Promise<RedisClient>;
  private lastFailure?: string;
  private failedAt = -Infinity;
  /** When the first request since the last answer was made. */
  private waitingSince?: number;
  private silenceCheck?: NodeJS.Timeout;

  private constructor(
    readonly url: string,
    private readonly notify: (message: string) => void,
    private readonly veto?: () => string | undefined,
  ) {}

  /** Throws if the server refuses the connection. An unreachable server is retried later. */
  static async open(
    url: string,
    notify: (message: string) => void,
    { veto, isLazy, signal }: LinkOptions = {},
  ): Promise<RedisLink> {
    const link = new RedisLink(url, notify, veto);
    if (isLazy) return link;
    const close = (): void => link.close();
    signal?.addEventListener("abort", close);
    await link
      .connect()
      .catch((error: unknown) => {
        if (error instanceof SettopError) throw error;
        link.fail(error);
      })
      .finally(() => signal?.removeEventListener("abort", close));
    return link;
  }

  /** The veto, or why the last use failed, as a clause. */
  get failure(): string | undefined {
    return this.veto?.() ?? this.lastFailure;
  }

  get cause(): string {
    return this.failure ?? "it does not answer";
  }

  /** The same, as a sentence. */
  get problem(): string | undefined {
    return this.failure === undefined ? undefined : this.unavailable().message;
  }

  async use<T>(work: (client: RedisClient) => Promise<T>): Promise<T> {
    const isResting = performance.now() - this.failedAt < RETRY_MS;
    if (isResting || this.stop.signal.aborted || this.veto?.() !== undefined) throw this.unavailable();
    const client = this.connect();
    this.waitingSince ??= performance.now();
    try {
      const result = await work(await client);
      if (this.lastFailure !== undefined) this.notify(`${serverName(this.url)} is back.`);
      this.lastFailure = undefined;
      this.waitingSince = undefined;
      return result;
    } catch (error) {
      if (client === this.client) this.fail(error);
      throw this.unavailable();
    }
  }

  get isClosed(): boolean {
    return this.stop.signal.aborted;
  }

  /** For a shutdown, which a server that has stopped answering must not hold up. */
  closeWhenSilent(milliseconds: number): void {
    const startedAt = performance.now();
    this.silenceCheck = setInterval(() => {
      if (performance.now() - Math.max(startedAt, this.waitingSince ?? Infinity) > milliseconds) this.close();
    }, SILENCE_CHECK_MS).unref();
  }

  close(): void {
    clearInterval(this.silenceCheck);
    this.stop.abort();
    this.disconnect();
  }

  private connect(): Promise<RedisClient> {
    if (!this.client) this.connections++;
    return (this.client ??= openRedis(this.url, this.stop.signal));
  }

  private disconnect(): void {
    this.client?.then(
      (client) => client.disconnect(),
      () => undefined,
    );
    this.client = undefined;
  }

  private unavailable(): SettopError {
    return new SettopError("io", `${serverName(this.url)} cannot be used: ${this.cause}.`);
  }

  private fail(error: unknown): void {
    const isNew = this.lastFailure === undefined;
    this.lastFailure = (error as Error).message.replace(/\.$/, "");
    this.failedAt = performance.now();
    this.disconnect();
    if (isNew) this.notify(this.unavailable().message);
  }
}
