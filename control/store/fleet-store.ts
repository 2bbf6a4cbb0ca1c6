// The statuses, commands and states that probes share through Redis. docs/history.md lists the keys.
// Times come from the server's clock, since the probes' clocks differ.
import { keyOf, PREFIX, type RedisClient } from "./redis-client.js";

const FLEET_KEY = `${PREFIX}:fleet`;
/** A command expires if its probe has not fetched it within this time. */
export const COMMAND_SECONDS = 8;
/** A probe that has published nothing for this long is silent, and another may take its name. */
export const SILENT_SECONDS = 10;
const MAX_COMMANDS = 100;

/** The start of a script that needs the server's time, in milliseconds. */
export const NOW = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)`;

/** Returns the entry of another instance that holds the name. An empty instance has given it up. */
const ANNOUNCE = `${NOW}
local old = redis.call('HGET', KEYS[1], ARGV[1])
local since = old and string.match(old, '^%d+')
if since and math.abs(now - since) < ${1000 * SILENT_SECONDS} then
  local instance = string.match(old, '^%d+ {"instance":"(%w*)"')
  if instance ~= ARGV[3] and instance ~= '' then return old end
end
redis.call('HSET', KEYS[1], ARGV[1], string.format('%d %s', now, ARGV[2]))`;

const SEND = `
local id = redis.call('XADD', KEYS[1], 'MAXLEN', ARGV[2], '*', 'json', ARGV[1])
redis.call('EXPIRE', KEYS[1], ARGV[3])
return id`;

const FETCH_COMMANDS = `${NOW}
local entries = redis.call('XRANGE', KEYS[1], string.format('%d', now - 1000 * ARGV[1]), '+')
redis.call('XTRIM', KEYS[1], 'MAXLEN', 0)
return entries`;

const READ = `${NOW}
if not ARGV[1] then return {now, redis.call('HGETALL', KEYS[1])} end
local entry = redis.call('HGET', KEYS[1], ARGV[1])
return {now, entry and {ARGV[1], entry} or {}}`;

export interface Announcement {
  probe: string;
  ageSeconds: number;
  json: string;
}

interface Entry {
  timeMs: number;
  json: string;
}

export function entryOf(value: string): Entry {
  return { timeMs: parseInt(value) || 0, json: value.slice(value.indexOf(" ") + 1) };
}

export class FleetStore {
  constructor(private readonly client: RedisClient) {}

  /** Publishes a status, unless another instance has done so under that name and is not silent. Returns that one's. */
  async announce(
    probe: string,
    instance: string,
    status: object,
    isLast: boolean,
  ): Promise<Entry | undefined> {
    const json = JSON.stringify({ instance: isLast ? "" : instance, ...status });
    const rival = (await this.client.eval(ANNOUNCE, 1, FLEET_KEY, probe, json, instance)) as string | null;
    return rival === null ? undefined : entryOf(rival);
  }

  /** Reads the latest status of every probe, or of `only` one, in one request. */
  async announcements(only?: string): Promise<Announcement[]> {
    const [now, fields] = (await this.client.eval(
      READ,
      1,
      FLEET_KEY,
      ...(only === undefined ? [] : [only]),
    )) as [number, string[]];
    const all: Announcement[] = [];
    for (let i = 0; i < fields.length; i += 2) {
      const { timeMs, json } = entryOf(fields[i + 1]);
      all.push({ probe: fields[i], ageSeconds: (now - timeMs) / 1000, json });
    }
    return all;
  }

  async forget(probe: string): Promise<void> {
    await this.client.hdel(FLEET_KEY, probe);
  }

  /** Returns the command's id. */
  async send(probe: string, command: object): Promise<string> {
    const values = [JSON.stringify(command), MAX_COMMANDS, COMMAND_SECONDS];
    return (await this.client.eval(SEND, 1, keyOf(probe, "commands"), ...values)) as string;
  }

  /** Fetches and removes the pending commands, so that each is executed once. */
  async fetchCommands(probe: string): Promise<{ id: string; json: string }[]> {
    const entries = await this.client.eval(FETCH_COMMANDS, 1, keyOf(probe, "commands"), COMMAND_SECONDS);
    return (entries as [string, string[]][]).map(([id, [, json]]) => ({ id, json }));
  }

  async answer(probe: string, id: string, answer: object): Promise<void> {
    await this.client.set(keyOf(probe, `answer:${id}`), JSON.stringify(answer), "EX", 60);
  }

  answerTo(probe: string, id: string): Promise<string | null> {
    return this.client.get(keyOf(probe, `answer:${id}`));
  }

  readState(probe: string): Promise<string | null> {
    return this.client.get(keyOf(probe, "state"));
  }

  async hasState(probe: string): Promise<boolean> {
    return (await this.client.exists(keyOf(probe, "state"))) > 0;
  }

  async writeState(probe: string, json: string, name: "state" | "state:replaced" = "state"): Promise<void> {
    await this.client.set(keyOf(probe, name), json);
  }
}
