import { hostname } from "node:os";
import { z } from "zod";
import { SettopError } from "../../common/failure.js";
import { quantity } from "../../common/options/option-types.js";
import { MemoryHistory } from "./memory-history.js";
import { type HistoryRecord, retentionOf, retentionOptions } from "./record.js";
import type { RedisLink } from "./redis-link.js";
import type { RedisMirror } from "./redis-mirror.js";

const withScheme = (text: string): string => (/^\w+:\/\//.test(text) ? text : `redis://${text}`);

export function isRedisUrl(text: string): boolean {
  const url = withScheme(text);
  return /^rediss?:/i.test(url) && URL.canParse(url) && new URL(url).hostname !== "";
}

/** The error message omits the URL, which may hold a password. */
export function redisUrlOf(text: string): string {
  if (isRedisUrl(text)) return withScheme(text);
  throw new SettopError(
    "usage",
    "--redis must be a URL such as redis://:PASSWORD@HOST:6379/0, or rediss:// for TLS.",
  );
}

export const probeName = z
  .string()
  .regex(/^[^{}\p{Cc}]{1,200}$/u, { error: "must be up to 200 characters, without braces" });

export const historyOptions = z.object({
  redis: z.string().optional().describe("keep the history in the Redis server or cluster at this URL"),
  probe: probeName.optional().describe("the name that the history is kept under (default: this machine's)"),
  ...retentionOptions.shape,
  redisWait: quantity(0, 86400)
    .default(10)
    .describe("at the end, wait this many seconds for a Redis that is away"),
});

/** A probe's history. It is kept in bounded memory, and mirrored to Redis if one is configured. */
export class History {
  /** `ownLink` is closed with it. */
  constructor(
    readonly memory: MemoryHistory,
    private readonly waitSeconds = 0,
    readonly mirror?: RedisMirror,
    private readonly ownLink?: RedisLink,
  ) {}

  static async open(
    options: z.output<typeof historyOptions>,
    notify: (message: string) => void,
  ): Promise<History> {
    const { redis, probe = hostname(), redisWait } = options;
    const memory = new MemoryHistory(retentionOf(options));
    if (redis === undefined) return new History(memory);
    // ioredis is loaded only when it is used, to keep start-up short.
    const [links, mirrors] = await Promise.all([import("./redis-link.js"), import("./redis-mirror.js")]);
    const link = await links.RedisLink.open(redisUrlOf(redis), () => undefined);
    return new History(memory, redisWait, new mirrors.RedisMirror(link, probe, memory, notify), link);
  }

  add(record: HistoryRecord): void {
    this.memory.add(record);
    this.mirror?.startCopying();
  }

  /** Waits for Redis to store every record, and throws if it does not. */
  async settle(): Promise<void> {
    await this.mirror?.settle(this.waitSeconds);
  }

  close(): void {
    this.mirror?.close();
    this.ownLink?.close();
  }
}
