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
  // These would send INFO and CLIENT, which an ACL may well forbid.
  enableReadyCheck: false,
  disableClientInfo: true,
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
async function connect(client: RedisClient, signal?: AbortSignal): Promise<void> {
  let cause: Error | undefined;
  client.on("error", (error: Error) => (cause ??= error));
  const abort = (): void => client.disconnect();
  signal?.addEventListener("abort", abort);
  try {
    await client.connect();
    if (cause) throw cause;
  } catch (error) {
    client.disconnect();
    throw cause ?? error;
  } finally {
    signal?.removeEventListener("abort", abort);
  }
}

/** HELLO tells the server's mode, and no ACL can forbid it. A proxy that does not know it is no cluster. */
async function isCluster(server: Redis): Promise<boolean> {
  const reply: unknown[] = await server.hello().catch((error: unknown) => {
    if (!/^ERR (unknown|unsupported)/i.test((error as Error).message)) throw error;
    return [];
  });
  return reply[reply.indexOf("mode") + 1] === "cluster";
}

async function openCluster(url: string, seed: RedisOptions, signal?: AbortSignal): Promise<Cluster> {
  const { host, port, username, password, tls } = seed;
  const cluster = new Cluster([{ host, port }, ...(knownNodes.get(url) ?? [])], {
    lazyConnect: true,
    clusterRetryStrategy: () => null,
    // If the ready check fails, connect() never settles. Without it, a cluster that is down fails the first command.
    enableReadyCheck: false,
    redisOptions: { ...OPTIONS, username, password, tls },
  });
  await connect(cluster, signal);
  const nodes = cluster.nodes().map(({ options }) => ({ host: options.host, port: options.port }));
  knownNodes.set(url, nodes);
  return cluster;
}

/** Throws a SettopError if the server refuses the connection, and the system's error if it is unreachable. */
export async function openRedis(url: string, signal?: AbortSignal): Promise<RedisClient> {
  const server = new Redis(url, OPTIONS);
  try {
    if (!knownNodes.has(url)) {
      await connect(server, signal);
      if (!(await isCluster(server))) return server;
      server.disconnect();
    }
    return await openCluster(url, server.options, signal);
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
