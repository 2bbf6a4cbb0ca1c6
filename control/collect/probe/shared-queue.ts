// A target's work in a Redis stream, which the probes of a plant read as one consumer group.
// Times come from the server's clock, since the probes' clocks differ. docs/collecting.md lists the keys.
import type { ChainableCommander } from "ioredis";
import type { z } from "zod";
import { mapValues } from "../../../common/records.js";
import { PREFIX, type RedisClient } from "../../store/redis-client.js";
import type { RedisLink } from "../../store/redis-link.js";
import { type Job, jobSchema } from "../job.js";
import { summaryOf } from "../summary.js";
import {
  type Claim,
  type Progress,
  type Round,
  roundSchema,
  type Schedule,
  type Task,
  type TaskResult,
  taskSchema,
  type WorkQueue,
} from "./queue.js";

const GROUP = "collectors";
const TASKS_PER_WRITE = 500;
/** A modem that no round has met for this long is forgotten. */
const REMEMBER_SECONDS = 35 * 86_400;

type Entry = [id: string, fields: string[] | null] | null;

export interface Membership {
  plant: string;
  target: string;
  probe: string;
  /** A probe that has been silent for this long loses its tasks. */
  takeoverSeconds: number;
}

async function execute(transaction: ChainableCommander): Promise<unknown[]> {
  const replies = (await transaction.exec()) ?? [];
  for (const [error] of replies) if (error) throw error;
  return replies.map(([, reply]) => reply);
}

function parsed<T>(schema: z.ZodType<T>, json: string | null | undefined): T | undefined {
  try {
    return schema.parse(JSON.parse(json ?? ""));
  } catch {
    return undefined;
  }
}

async function serverMs(client: RedisClient): Promise<number> {
  // The reply is text, whatever its type says.
  const [seconds, microseconds] = (await client.time()).map(Number);
  return 1000 * seconds + Math.floor(microseconds / 1000);
}

export class SharedQueue implements WorkQueue {
  /** The ids of the tasks that this probe is working on, and the modems that it is testing. */
  private readonly held = new Set<string>();
  private readonly locked = new Set<string>();
  private readonly stream: string;
  private readonly takeoverMs: number;
  private hasGroup = false;
  private claimCursor = "0";

  constructor(
    private readonly link: RedisLink,
    private readonly member: Membership,
    private readonly schedule: Schedule,
  ) {
    this.stream = this.key("tasks");
    this.takeoverMs = Math.round(1000 * member.takeoverSeconds);
  }

  /** Keeps this probe's tasks and locks from being taken over. Returns how many probes are alive. */
  renew(): Promise<number> {
    const { probe } = this.member;
    const probes = this.key("probes");
    return this.use(async (client) => {
      const now = await serverMs(client);
      const transaction = client
        .multi()
        .zadd(probes, now, probe)
        .zremrangebyscore(probes, 0, now - this.takeoverMs);
      if (this.held.size > 0) transaction.xclaim(this.stream, GROUP, probe, 0, ...this.held, "JUSTID");
      for (const modem of this.locked) transaction.pexpire(this.key(`lock:${modem}`), this.takeoverMs);
      return (await execute(transaction.zcard(probes))).at(-1) as number;
    });
  }

  /** Hands the unfinished tasks to the other probes at once. */
  async leave(): Promise<void> {
    const { probe } = this.member;
    await this.use((client) => {
      const transaction = client.multi().zrem(this.key("probes"), probe);
      if (this.held.size > 0)
        transaction.xclaim(this.stream, GROUP, probe, 0, ...this.held, "IDLE", this.takeoverMs, "JUSTID");
      return execute(transaction);
    });
  }

  advance(): Promise<Progress> {
    return this.use(async (client) => {
      const hadTasks = (await client.xlen(this.stream)) > 0;
      if (!hadTasks) await this.startIfDue(client);
      const latest = await this.readRound(client);
      const hasTasks = latest ? latest.waiting > 0 : hadTasks;
      return { hasTasks, latest, previous: parsed(roundSchema, await client.get(this.key("previous"))) };
    });
  }

  async add(tasks: Task[]): Promise<void> {
    for (let first = 0; first < tasks.length; first += TASKS_PER_WRITE)
      await this.use((client) => {
        const transaction = client.multi();
        for (const task of tasks.slice(first, first + TASKS_PER_WRITE))
          transaction.xadd(this.stream, "*", "json", JSON.stringify(task));
        return execute(transaction);
      });
  }

  /** The tasks of a dead probe come first. */
  take(count: number): Promise<Claim[]> {
    const { probe } = this.member;
    return this.use(async (client) => {
      const reply = await client.xautoclaim(
        this.stream,
        GROUP,
        probe,
        this.takeoverMs,
        this.claimCursor,
        "COUNT",
        count,
      );
      const [cursor, abandoned] = reply as [string, Entry[]];
      this.claimCursor = cursor;
      const room = count - abandoned.length;
      const read =
        room > 0
          ? await client.xreadgroup("GROUP", GROUP, probe, "COUNT", room, "STREAMS", this.stream, ">")
          : null;
      const fresh = (read as [string, Entry[]][] | null)?.[0][1] ?? [];
      return [...abandoned, ...fresh].flatMap((entry) => this.claim(entry));
    });
  }

  /** If this fails, the task is done again once it is taken over. */
  async finish({ id }: Claim, { counts, problem }: TaskResult): Promise<void> {
    this.held.delete(id);
    await this.use((client) => {
      const transaction = client.multi().xack(this.stream, GROUP, id).xdel(this.stream, id);
      for (const [name, count] of counts) transaction.hincrby(this.key("round"), name, count);
      if (problem !== undefined) transaction.hset(this.key("round"), "problem", problem);
      return execute(transaction);
    });
  }

  async lock(modem: string): Promise<boolean> {
    const reply = await this.use((client) =>
      client.set(this.key(`lock:${modem}`), this.member.probe, "PX", this.takeoverMs, "NX"),
    );
    if (reply !== null) this.locked.add(modem);
    return reply !== null;
  }

  async unlock(modem: string): Promise<void> {
    if (this.locked.delete(modem)) await this.use((client) => client.del(this.key(`lock:${modem}`)));
  }

  async remember(names: string[], job: Job): Promise<void> {
    const json = JSON.stringify(job);
    await this.use((client) =>
      Promise.all(names.map((name) => client.set(this.key(`modem:${name}`), json, "EX", REMEMBER_SECONDS))),
    );
  }

  async recall(name: string): Promise<Job | undefined> {
    return parsed(jobSchema, await this.use((client) => client.get(this.key(`modem:${name}`))));
  }

  /** The braces are a hash tag, which puts all of one target's keys in one slot of a cluster. */
  private key(name: string): string {
    return `${PREFIX}:{collect:${this.member.plant}/${this.member.target}}:${name}`;
  }

  private claim(entry: Entry): Claim[] {
    if (!entry || this.held.has(entry[0])) return [];
    const [id, fields] = entry;
    this.held.add(id);
    return [{ id, task: parsed(taskSchema, fields?.[1]) }];
  }

  private async readRound(client: RedisClient): Promise<Round | undefined> {
    const replies = await execute(client.multi().hgetall(this.key("round")).xlen(this.stream));
    const { startedAt, withTests, problem, ...counts } = replies[0] as Record<string, string | undefined>;
    if (startedAt === undefined) return undefined;
    const summary = summaryOf(mapValues(counts, Number));
    return { startedAt, withTests: withTests === "true", problem, waiting: replies[1] as number, ...summary };
  }

  /** Of the probes that find a round due, the one that sets its key starts it. A changed period is due at once. */
  private async startIfDue(client: RedisClient): Promise<void> {
    const { pollEverySeconds, testEverySeconds, tests } = this.schedule;
    const isDue = async (what: string, seconds: number): Promise<boolean> =>
      (await client.set(
        this.key(`${what}:${seconds}`),
        this.member.probe,
        "PX",
        Math.round(1000 * seconds),
        "NX",
      )) !== null;
    const startedAt = new Date(await serverMs(client)).toISOString();
    if (!(await isDue("polled", pollEverySeconds))) return;
    const withTests = tests.length > 0 && (await isDue("tested", testEverySeconds));
    const previous = JSON.stringify((await this.readRound(client)) ?? null);
    const transaction = client.multi().set(this.key("previous"), previous).del(this.key("round"));
    transaction.hset(this.key("round"), { startedAt, withTests });
    await execute(transaction.xadd(this.stream, "*", "json", JSON.stringify({ withTests })));
  }

  /** After a failure the group is made again, since Redis may have restarted without it. */
  private use<T>(work: (client: RedisClient) => Promise<T>): Promise<T> {
    return this.link.use(async (client) => {
      try {
        if (!this.hasGroup) await this.createGroup(client);
        return await work(client);
      } catch (error) {
        this.hasGroup = false;
        throw error;
      }
    });
  }

  private async createGroup(client: RedisClient): Promise<void> {
    await client.xgroup("CREATE", this.stream, GROUP, 0, "MKSTREAM").catch((error: unknown) => {
      if (!(error as Error).message.startsWith("BUSYGROUP")) throw error;
    });
    this.hasGroup = true;
  }
}
