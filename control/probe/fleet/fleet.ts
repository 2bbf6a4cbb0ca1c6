import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { rounded } from "../../../common/units.js";
import { type Announcement, COMMAND_SECONDS, FleetStore, SILENT_SECONDS } from "../../store/fleet-store.js";
import { salvage } from "../../store/entries.js";
import type { RedisLink } from "../../store/redis-link.js";
import { parseJson } from "../json.js";
import { findOrRefuse, orNotFound, Refusal, REFUSAL_STATUS, type RefusalKind } from "../refusal.js";
import { type TuneRequest, tuningSchema } from "../tuner/requests.js";
import { failing } from "../verdict.js";
import { type FleetMember, type ProbeStatus, probeStatusSchema } from "./member.js";
import { EMPTY_STATUS, withSeverities } from "./status.js";

/** Statuses are parsed this many at a time, with other work in between. */
const MEMBERS_PER_TURN = 50;
const ANSWER_POLL_MS = 100;

export const commandSchema = z.object({ tuner: z.string(), tuning: tuningSchema });
const refusalKinds = Object.keys(REFUSAL_STATUS) as RefusalKind[];
const answerSchema = z.object({ refusal: z.enum(refusalKinds).optional(), message: z.string().optional() });

export type CommandAnswer = z.infer<typeof answerSchema>;

/** Any client can write to Redis, so a bad entry of a status is left out, and a bad status shows as an empty one. */
function memberOf({ probe, ageSeconds, json }: Announcement): FleetMember {
  const status = salvage(probeStatusSchema, parseJson(z.unknown(), json)) ?? EMPTY_STATUS;
  const silent = ageSeconds > SILENT_SECONDS;
  return {
    name: probe,
    own: false,
    silent,
    ageSeconds: rounded(ageSeconds, 1),
    ...status,
    alarms: withSeverities(status.alarms),
    ...(silent && { health: failing("silent", `It has not reported for ${Math.floor(ageSeconds)} s.`) }),
  };
}

async function membersOf(announcements: Announcement[]): Promise<FleetMember[]> {
  const members: FleetMember[] = [];
  for (const announcement of announcements)
    if (members.push(memberOf(announcement)) % MEMBERS_PER_TURN === 0) await setImmediate();
  return members;
}

/** The probes that share one Redis, as this probe sees them. Without Redis, it is the only member. */
export class Fleet {
  constructor(
    private readonly name: string,
    private readonly ownStatus: () => ProbeStatus,
    private readonly link?: RedisLink,
  ) {}

  /** Lists this probe and the others, or `only` one other. If Redis is unreachable, `problem` replaces the others. */
  async members(only?: string): Promise<{ probes: FleetMember[]; problem?: string }> {
    const own = { name: this.name, own: true, silent: false, ageSeconds: 0, ...this.ownStatus() };
    try {
      const all = this.link ? await this.withStore((store) => store.announcements(only)) : [];
      const others = await membersOf(all.filter(({ probe }) => probe !== this.name));
      return { probes: [own, ...others.sort((a, b) => (a.name < b.name ? -1 : 1))] };
    } catch (error) {
      return { probes: [own], problem: (error as Error).message };
    }
  }

  async member(name: string): Promise<FleetMember> {
    const { probes, problem } = await this.members(name);
    if (problem !== undefined && name !== this.name) throw new Refusal("unavailable", problem);
    return findOrRefuse(probes, `probe "${name}"`, (each) => each.name === name);
  }

  /** Resolves when the other probe has retuned. */
  async retune(probe: string, tuner: string, tuning: TuneRequest): Promise<void> {
    if ((await this.member(probe)).silent) throw new Refusal("unavailable", `${probe} is silent.`);
    const id = await this.withStore((store) => store.send(probe, { tuner, tuning }));
    for (const deadline = performance.now() + 1000 * (COMMAND_SECONDS + 1); performance.now() < deadline;) {
      await sleep(ANSWER_POLL_MS);
      const json = await this.withStore((store) => store.answerTo(probe, id));
      const answer = parseJson(answerSchema, json ?? "");
      if (answer?.refusal) throw new Refusal(answer.refusal, answer.message ?? `${probe} refused.`);
      if (answer) return;
    }
    throw new Refusal("unavailable", `${probe} did not answer.`);
  }

  /** Removes a retired probe from the list. Its history and its state stay in Redis. */
  async forget(probe: string): Promise<void> {
    if (!(await this.member(probe)).silent) throw new Refusal("busy", `${probe} is still reporting.`);
    await this.withStore((store) => store.forget(probe));
  }

  private withStore<T>(work: (store: FleetStore) => Promise<T>): Promise<T> {
    return orNotFound(this.link, "Redis in this probe's config").use((client) =>
      work(new FleetStore(client)),
    );
  }
}
