// The statuses, commands and states that probes share through Redis. docs/history.md lists the keys.
// Times come from the server's clock, since the probes' clocks differ.
import { keyOf, PREFIX, type RedisClient } from "./redis-client.js";

const FLEET_KEY = `${PREFIX}:fleet`;
/** A command expires if its probe has not fetched it within this time. */
export const COMMAND_SECONDS = 8;
const MAX_COMMANDS = 100;

const NOW = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)`;

const ANNOUNCE = `${NOW}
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
return {now, redis.call('HGETALL', KEYS[1])}`;

export interface Announcement {
  probe: string;
  ageSeconds: number;
  json: string;
}

export class FleetStore {
  constructor(private readonly client: RedisClient) {}

  async announce(probe: string, status: object): Promise<void> {
    await this.client.eval(ANNOUNCE, 1, FLEET_KEY, probe, JSON.stringify(status));
  }

  /** Reads the latest status of every probe in one request. */
  async announcements(): Promise<Announcement[]> {
    const [now, fields] = (await this.client.eval(READ, 1, FLEET_KEY)) as [number, string[]];
    const all: Announcement[] = [];
    for (let i = 0; i < fields.length; i += 2) {
      const probe = fields[i];
      const value = fields[i + 1];
      const json = value.slice(value.indexOf(" ") + 1);
      all.push({ probe, ageSeconds: (now - (parseInt(value) || 0)) / 1000, json });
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

  async writeState(probe: string, json: string, name: "state" | "state:replaced" = "state"): Promise<void> {
    await this.client.set(keyOf(probe, name), json);
  }
}
