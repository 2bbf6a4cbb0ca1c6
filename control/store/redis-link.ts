import { SettopError } from "../../common/failure.js";
import { openRedis, type RedisClient, serverName } from "./redis-client.js";

const RETRY_MS = 1000;

/** A long-lived connection to Redis. A failure closes it, and a later use reconnects. */
export class RedisLink {
  /** Why the last use failed, if it did. */
  failure?: string;
  private client?: Promise<RedisClient>;
  private failedAt = -Infinity;

  private constructor(
    readonly url: string,
    private readonly notify: (message: string) => void,
  ) {}

  /** Throws if the server refuses the connection. An unreachable server is retried later. */
  static async open(url: string, notify: (message: string) => void): Promise<RedisLink> {
    const link = new RedisLink(url, notify);
    link.client = openRedis(url);
    await link.client.catch((error: unknown) => {
      if (error instanceof SettopError) throw error;
      link.fail(error);
    });
    return link;
  }

  async use<T>(work: (client: RedisClient) => Promise<T>): Promise<T> {
    if (performance.now() - this.failedAt < RETRY_MS) throw this.unavailable();
    this.client ??= openRedis(this.url);
    const { client } = this;
    try {
      const result = await work(await client);
      if (this.failure !== undefined) this.notify(`${serverName(this.url)} is back.`);
      this.failure = undefined;
      return result;
    } catch (error) {
      if (client === this.client) this.fail(error);
      throw this.unavailable();
    }
  }

  close(): void {
    this.client?.then(
      (client) => client.disconnect(),
      () => undefined,
    );
    this.client = undefined;
  }

  private unavailable(): SettopError {
    return new SettopError("io", `${serverName(this.url)} cannot be used: ${this.failure ?? "it is away"}.`);
  }

  private fail(error: unknown): void {
    const isNew = this.failure === undefined;
    this.failure = (error as Error).message.replace(/\.$/, "");
    this.failedAt = performance.now();
    this.close();
    if (isNew) this.notify(this.unavailable().message);
  }
}
