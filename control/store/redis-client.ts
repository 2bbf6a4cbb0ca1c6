import { Cluster, Redis, type RedisOptions } from "ioredis";
import { SettopError } from "../../common/failure.js";

export const PREFIX = "settop:v1";
const TIMEOUT_MS = 3000;
/** ioredis must not queue or retry commands by itself, so that callers know what has been written. */
const OPTIONS = {
  lazyConnect: true,
  connectTimeout: TIMEOUT_MS,
  commandTimeout: TIMEOUT_MS,
  disconnectTimeout: 100,
  enableOfflineQueue: false,
  maxRetriesPerRequest: 0,
  retryStrategy: () => null,
} satisfies RedisOptions;

export type RedisClient = Redis | Cluster;

/** The last known nodes of each URL's cluster, since the node that the URL names may be the one that fails. */
const knownNodes = new Map<string, { host?: string; port?: number }[]>();

/** The braces are a hash tag, which puts all of one probe's keys in one slot of a cluster. */
export function keyOf(probe: string, name: string): string {
  return `${PREFIX}:{${probe}}:${name}`;
}

/** Names a server without its password, such as "Redis at host:6379". */
export function serverName(url: string): string {
  return `Redis at ${new URL(url).host}`;
}

/** Resolves once the server answers. ioredis gives the cause of a failure only in an event. */
async function connect(client: RedisClient): Promise<void> {
  let cause: Error | undefined;
  client.on("error", (error: Error) => (cause ??= error));
  try {
    await client.connect();
    if (cause) throw cause;
  } catch (error) {
    client.disconnect();
    throw cause ?? error;
  }
}

async function openCluster(url: string, seed: RedisOptions): Promise<Cluster> {
  const { host, port, username, password, tls } = seed;
  const cluster = new Cluster([{ host, port }, ...(knownNodes.get(url) ?? [])], {
    lazyConnect: true,
    clusterRetryStrategy: () => null,
    // If the ready check fails, connect() never settles. Without it, a cluster that is down fails the first command.
    enableReadyCheck: false,
    redisOptions: { ...OPTIONS, username, password, tls },
  });
  await connect(cluster);
  const nodes = cluster.nodes().map(({ options }) => ({ host: options.host, port: options.port }));
  knownNodes.set(url, nodes);
  return cluster;
}

/** Throws a SettopError if the server refuses the connection, and the system's error if it is unreachable. */
export async function openRedis(url: string): Promise<RedisClient> {
  const server = new Redis(url, OPTIONS);
  try {
    if (!knownNodes.has(url)) {
      await connect(server);
      if (!(await server.info("cluster")).includes("cluster_enabled:1")) return server;
      server.disconnect();
    }
    return await openCluster(url, server.options);
  } catch (error) {
    server.disconnect();
    const { message } = error as Error;
    if (!/^(WRONGPASS|NOAUTH|NOPERM|ERR)/.test(message)) throw error;
    throw new SettopError(
      "io",
      `${serverName(url)} refused: ${message.replace(/\.$/, "")}. Check the URL's password and database.`,
    );
  }
}
