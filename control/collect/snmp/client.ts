import { lookup } from "node:dns/promises";
import { ipAddressBytes } from "../../../pnm/snmp/addresses.js";
import { type Instance, oidOf, type SnmpValue, TAGS, Walk } from "../../../pnm/snmp/walk.js";
import type { Credentials } from "../../config/snmp.js";
import { canonicalHost, type Endpoint } from "../endpoints.js";
import { interruption } from "../failure.js";
import type { PollSettings } from "../settings.js";
import type { Throttle } from "../throttle.js";
import { nonsense, unreachable } from "./errors.js";
import { Session, type Varbind } from "./session.js";

/** noSuchObject, noSuchInstance and endOfMibView have this tag and the next two. */
const FIRST_EXCEPTION_TAG = 128;
const MAX_COUNTER_BYTES = 9;

export type InstanceName = Pick<Instance, "name" | "index">;

/** How to reach the agents of one CMTS, or of one list. */
export interface Access {
  credentials: Credentials;
  settings: PollSettings;
  throttle: Throttle;
  signal: AbortSignal;
}

export function isException({ type }: Varbind): boolean {
  return Number(type) >= FIRST_EXCEPTION_TAG;
}

export function valueOf({ type, value }: Varbind): SnmpValue | undefined {
  const tag = Number(type);
  if (typeof value === "number") return { tag, value };
  const address = tag === TAGS.ipAddress && typeof value === "string" && ipAddressBytes(value);
  if (address) return { tag, value: address };
  if (!Buffer.isBuffer(value)) return undefined;
  if (tag === TAGS.octets) return { tag, value };
  const isCounter = tag === TAGS.counter64 && value.length <= MAX_COUNTER_BYTES;
  return isCounter ? { tag, value: value.reduce((sum, byte) => 256 * sum + byte, 0) } : undefined;
}

/** One agent. Reading ends at once when the signal is aborted. Setting goes on, so that changes can be undone. */
export class SnmpClient {
  /** The time spent in waiting for the agent's answers, and not for the throttle. */
  waitedSeconds = 0;
  private writer?: Session;

  private constructor(
    /** With its host resolved to an address. */
    readonly endpoint: Endpoint,
    private readonly access: Access,
    private readonly reader: Session,
  ) {}

  /** Opens a client for the length of `work`. */
  static async use<T>(
    { host, port }: Endpoint,
    access: Access,
    work: (client: SnmpClient) => Promise<T>,
  ): Promise<T> {
    if (access.signal.aborted) throw interruption();
    const { address } = await lookup(host).catch((error: unknown) => {
      throw unreachable(error);
    });
    const endpoint = { host: canonicalHost(address), port };
    const client = new SnmpClient(
      endpoint,
      access,
      await Session.open(endpoint, access.credentials, access.settings),
    );
    try {
      return await work(client);
    } finally {
      client.reader.close();
      client.writer?.close();
    }
  }

  async get(wanted: InstanceName[], walk = new Walk()): Promise<Walk> {
    const varbinds = await this.read(() => this.reader.get(wanted.map(oidOf)));
    for (const [i, { name, index }] of wanted.entries()) {
      if (varbinds[i].oid !== oidOf(wanted[i])) throw nonsense();
      const value = valueOf(varbinds[i]);
      if (value) walk.add({ name, index, ...value });
    }
    return walk;
  }

  async number(wanted: InstanceName): Promise<number | undefined> {
    return (await this.get([wanted])).number(wanted.name, wanted.index);
  }

  getBulk(oids: string[], repetitions: number): Promise<Varbind[][]> {
    return this.read(() => this.reader.getBulk(oids, repetitions));
  }

  /** The agent takes all of the values, or none. */
  async set(values: Instance[]): Promise<void> {
    const { credentials, settings, throttle } = this.access;
    const { writeCommunity: community } = credentials;
    if (community !== undefined)
      this.writer ??= await Session.open(this.endpoint, { ...credentials, community }, settings);
    const varbinds = values.map(({ tag, value, ...instance }) => ({
      oid: oidOf(instance),
      type: tag,
      value: typeof value === "number" ? value : Buffer.from(value),
    }));
    await throttle.pace();
    await (this.writer ?? this.reader).set(varbinds);
  }

  private async read<T>(request: () => Promise<T>): Promise<T> {
    const { throttle, signal } = this.access;
    await throttle.pace();
    if (signal.aborted) throw interruption();
    const startedAt = performance.now();
    return new Promise<T>((resolve, reject) => {
      const stop = (): void => reject(interruption());
      signal.addEventListener("abort", stop);
      void request()
        .then(resolve, reject)
        .finally(() => signal.removeEventListener("abort", stop));
    }).finally(() => (this.waitedSeconds += (performance.now() - startedAt) / 1000));
  }
}
