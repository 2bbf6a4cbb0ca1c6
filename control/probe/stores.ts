// Where a probe keeps things: its data folder and Redis, each of which it must have to itself.
import type { Logger } from "pino";
import type { Config } from "../config/schema.js";
import { FleetStore } from "../store/fleet-store.js";
import { FolderLock } from "../store/folder-lock.js";
import { redisUrlOf } from "../store/history.js";
import { RedisLink } from "../store/redis-link.js";
import { NameClaim } from "./fleet/name-claim.js";
import { Histories } from "./histories.js";
import { parseState, type ProbeState, StateFile } from "./state.js";
import { GuideStore } from "./tv/guide-store.js";

export interface Stores {
  lock: FolderLock;
  claim: NameClaim;
  file: StateFile;
  guide: GuideStore;
  histories: Histories;
  link?: RedisLink;
  /** A connection of its own keeps a backlog of records from delaying the heartbeat. It needs the claim. */
  historyLink?: RedisLink;
  hasReadShared: boolean;
}

export async function releaseStores({ lock, link, historyLink }: Partial<Stores>): Promise<void> {
  link?.close();
  historyLink?.close();
  await lock?.release();
}

/** A state in Redis that could not be read whole is kept aside before it is replaced. */
async function readShared(
  probe: string,
  log: Logger,
  link?: RedisLink,
): Promise<{ shared?: ProbeState; hasReadShared: boolean }> {
  const text = await link?.use((client) => new FleetStore(client).readState(probe)).catch(() => undefined);
  if (!text) return { hasReadShared: text === null };
  const name = `The state of ${probe} in Redis`;
  const faults: string[] = [];
  const shared = parseState(text, name, (fault) => faults.push(fault));
  if (faults.length > 0) log.error({ faults }, `${name} has damaged entries, which are left out.`);
  return { shared, hasReadShared: shared !== undefined && faults.length === 0 };
}

export async function openStores(config: Config, log: Logger, signal?: AbortSignal): Promise<Stores> {
  const { redis, probe, data } = config;
  const lock = await FolderLock.take(data, signal);
  const claim = new NameClaim(probe, lock.place);
  let link: RedisLink | undefined;
  let historyLink: RedisLink | undefined;
  try {
    if (redis !== undefined) {
      const url = redisUrlOf(redis);
      const veto = (): string | undefined => link?.failure ?? claim.veto;
      link = await RedisLink.open(url, (text) => log.warn(text), { signal });
      await claim.take(link, signal);
      historyLink = await RedisLink.open(url, (text) => log.debug(text), { veto, isLazy: true });
    }
    const { shared, hasReadShared } = await readShared(probe, log, link);
    const file = await StateFile.open(data, log, shared);
    const guide = await GuideStore.open(data, file.state.services, log);
    const histories = new Histories(config, log, link, historyLink);
    return { lock, claim, file, guide, histories, link, historyLink, hasReadShared };
  } catch (error) {
    await releaseStores({ lock, link, historyLink });
    throw error;
  }
}
