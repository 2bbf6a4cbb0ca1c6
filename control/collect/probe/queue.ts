// The work of one target. A round begins with one task that lists the modems, and that adds a task for each.
import { z } from "zod";
import { Counters } from "../../../common/counters.js";
import type { TargetConfig } from "../../config/collect.js";
import { jobSchema } from "../job.js";
import { summaryOf, summarySchema } from "../summary.js";

export const taskSchema = z.object({
  /** Absent from the task that lists the modems. */
  job: jobSchema.optional(),
  withTests: z.boolean(),
});

export const roundSchema = summarySchema.extend({
  startedAt: z.string(),
  withTests: z.boolean(),
  waiting: z.number().describe("the modems that are still to come, or under way; 0 once the round is over"),
  problem: z.string().optional().describe("why the CMTS's list is missing or incomplete"),
});

export type Task = z.infer<typeof taskSchema>;
export type Round = z.infer<typeof roundSchema>;
export type Schedule = Pick<TargetConfig, "pollEverySeconds" | "testEverySeconds" | "tests">;

export interface Claim {
  id: string;
  /** Absent if it could not be read. */
  task?: Task;
}

/** What a finished task adds to its round. */
export interface TaskResult {
  counts: [string, number][];
  problem?: string;
}

export interface Progress {
  /** There may be tasks without a round, if Redis has lost its key. */
  hasTasks: boolean;
  latest?: Round;
  /** The one before it. A round that follows at once would otherwise hide how that ended. */
  previous?: Round;
}

export interface WorkQueue {
  /** Starts a round if one is due and the last is over. */
  advance(): Promise<Progress>;
  add(tasks: Task[]): Promise<void>;
  take(count: number): Promise<Claim[]>;
  finish(claim: Claim, result: TaskResult): Promise<void>;
}

/** The queue of a probe that works alone. */
export class LocalQueue implements WorkQueue {
  private tasks: Task[] = [];
  private unfinished = 0;
  private round?: Pick<Round, "startedAt" | "withTests" | "problem">;
  private previous?: Round;
  private counters = new Counters();
  private pollAt = 0;
  private testAt = 0;
  private lastId = 0;

  constructor(private readonly schedule: Schedule) {}

  /** Drops what waits, and puts off the next round, while another queue has the work. */
  standBy(): void {
    this.unfinished -= this.tasks.length;
    this.tasks = [];
    this.round = this.previous = undefined;
    this.postpone(true);
  }

  async advance(): Promise<Progress> {
    const now = performance.now();
    if (this.unfinished === 0 && now >= this.pollAt) {
      const withTests = this.schedule.tests.length > 0 && now >= this.testAt;
      this.postpone(withTests);
      this.previous = this.latest;
      this.round = { startedAt: new Date().toISOString(), withTests };
      this.counters = new Counters();
      await this.add([{ withTests }]);
    }
    return { hasTasks: this.unfinished > 0, latest: this.latest, previous: this.previous };
  }

  private get latest(): Round | undefined {
    return this.round && { ...this.round, ...summaryOf(this.counters.values), waiting: this.unfinished };
  }

  add(tasks: Task[]): Promise<void> {
    this.tasks = this.tasks.concat(tasks);
    this.unfinished += tasks.length;
    return Promise.resolve();
  }

  take(count: number): Promise<Claim[]> {
    return Promise.resolve(this.tasks.splice(0, count).map((task) => ({ id: String(++this.lastId), task })));
  }

  finish(_: Claim, { counts, problem }: TaskResult): Promise<void> {
    this.unfinished--;
    for (const [name, count] of counts) this.counters.add(name, count);
    if (this.round) this.round.problem ??= problem;
    return Promise.resolve();
  }

  private postpone(withTests: boolean): void {
    const now = performance.now();
    this.pollAt = now + 1000 * this.schedule.pollEverySeconds;
    if (withTests) this.testAt = now + 1000 * this.schedule.testEverySeconds;
  }
}
