// Works through one target's rounds: from Redis with the other probes, or alone.
import type { Logger } from "pino";
import { z } from "zod";
import { pause } from "../../../common/pause.js";
import { counted } from "../../../common/units.js";
import { endpointText } from "../endpoints.js";
import { ownFailureText } from "../failure.js";
import { countsOf, summaryLines } from "../summary.js";
import {
  type Claim,
  LocalQueue,
  type Progress,
  type Round,
  roundSchema,
  type Task,
  type TaskResult,
  type WorkQueue,
} from "./queue.js";
import { ignore, type Target } from "./target.js";

const TICK_MS = 1000;
/** While a round lasts, free places are filled this often. */
const FILL_MS = 50;
/** Busy modems wait outside the throttle. This bounds them, as a multiple of the concurrency. */
const MAX_HELD_FACTOR = 10;
/** A round is overdue when it has lasted so many of its periods. */
const OVERDUE_PERIODS = 2;

export const targetStatusSchema = z.object({
  name: z.string(),
  cmts: z.string().optional(),
  probes: z.number().describe("how many share its modems"),
  round: roundSchema.optional().describe("the latest, by all of those probes"),
  ended: roundSchema.optional().describe("the latest that is over"),
  problems: z.array(z.string()),
});

export type TargetStatus = z.infer<typeof targetStatusSchema>;

export class Rounds {
  private readonly local: LocalQueue;
  private queue: WorkQueue;
  private readonly running = new Set<Promise<void>>();
  private hasTasks = false;
  private round?: Round;
  /** The last round that came to its end. */
  private ended?: Round;
  private redisFailure?: string;
  /** A failure of our own in this round or the last, such as a full disk. */
  private ownFailure?: { text: string; round?: string };

  constructor(
    readonly target: Target,
    private readonly log: Logger,
  ) {
    this.queue = this.local = new LocalQueue(target.config);
  }

  get status(): TargetStatus {
    const { name, cmts } = this.target.config;
    const { round, ended, problems } = this;
    return {
      name,
      cmts: cmts && endpointText(cmts),
      probes: this.target.context.throttle.probes,
      round,
      ended,
      problems,
    };
  }

  private get problems(): string[] {
    const { ended, round, redisFailure } = this;
    const { name, pollEverySeconds, testEverySeconds } = this.target.config;
    const maxMs =
      1000 *
      OVERDUE_PERIODS *
      (round?.withTests ? Math.max(pollEverySeconds, testEverySeconds) : pollEverySeconds);
    const isOverdue =
      round !== undefined && round.waiting > 0 && Date.now() - Date.parse(round.startedAt) > maxMs;
    const texts = [
      ended?.problem && `The CMTS could not be read whole. ${ended.problem}`,
      ended &&
        ended.modems > 0 &&
        ended.read === 0 &&
        `None of its ${counted(ended.modems, "modem")} could be read.`,
      isOverdue && "Its round takes over twice its period. Raise its concurrency, its rate or its period.",
      redisFailure && `This probe collects alone. ${redisFailure}`,
      this.ownFailure?.text,
    ];
    return texts.flatMap((text) => (text ? `Collecting from ${name}: ${text}` : []));
  }

  /** Runs until the signal is aborted, and then until every modem's settings are back. */
  async run(): Promise<void> {
    const { signal } = this.target.context;
    for (let tickAt = 0; !signal.aborted;) {
      if (performance.now() >= tickAt) {
        await this.tick();
        tickAt = performance.now() + TICK_MS;
      }
      if (this.hasTasks) await this.fill();
      await pause(this.hasTasks ? FILL_MS : TICK_MS, signal);
    }
    await Promise.all(this.running);
    await this.target.shared?.leave().catch(ignore);
  }

  private async tick(): Promise<void> {
    const { hasTasks, latest, previous } = (await this.advanceShared()) ?? (await this.local.advance());
    this.hasTasks = hasTasks;
    this.round = latest;
    const round = latest?.waiting === 0 ? latest : previous;
    if (!round || round.startedAt === this.ended?.startedAt) return;
    this.ended = round;
    if ((this.ownFailure?.round ?? "") < round.startedAt) this.ownFailure = undefined;
    const text = [...summaryLines(round), round.problem ?? ""].join(" ").trim();
    this.log[this.problems.length > 0 ? "warn" : "info"]({ target: this.target.config.name }, text);
  }

  /** While Redis is away a probe keeps its share of the limits, so the CMTS's load does not grow. */
  private async advanceShared(): Promise<Progress | undefined> {
    const { shared, context } = this.target;
    if (!shared) return undefined;
    try {
      context.throttle.probes = await shared.renew();
      const progress = await shared.advance();
      this.redisFailure = undefined;
      this.local.standBy();
      this.queue = shared;
      return progress;
    } catch (error) {
      this.redisFailure = (error as Error).message;
      this.queue = this.local;
      return undefined;
    }
  }

  private async fill(): Promise<void> {
    const { queue, running } = this;
    const { config, context } = this.target;
    const room = Math.min(context.throttle.room, MAX_HELD_FACTOR * config.concurrency - running.size);
    for (const claim of room > 0 ? await queue.take(room).catch(() => []) : []) {
      const work = this.work(queue, claim).finally(() => running.delete(work));
      running.add(work);
    }
  }

  /** A task that was interrupted stays in the queue, for another probe. */
  private async work(queue: WorkQueue, claim: Claim): Promise<void> {
    let result: TaskResult = { counts: [] };
    try {
      if (claim.task) result = await this.perform(queue, claim.task);
    } catch (error) {
      this.fail(error);
      result = claim.task?.job ? { counts: [["modems", 1]] } : { counts: [], problem: this.ownFailure?.text };
    }
    if (!this.target.context.signal.aborted) await queue.finish(claim, result).catch(ignore);
  }

  private async perform(queue: WorkQueue, { job, withTests }: Task): Promise<TaskResult> {
    const { target } = this;
    if (job) {
      const outcome = await target.collect(job, withTests ? target.config.tests : []);
      const { address, modem, problems } = outcome;
      if (problems.some(({ cause }) => cause === "not-restored"))
        this.log.warn({ address, modem, problems }, "A modem was left changed.");
      else if (problems.length > 0)
        this.log.debug({ address, modem, problems }, "A modem gave less than was asked.");
      return { counts: countsOf(outcome) };
    }
    const { jobs, problem } = await target.context.throttle.run(() => target.list());
    if (!target.context.signal.aborted) await queue.add(jobs.map((each) => ({ job: each, withTests })));
    return { counts: [], problem };
  }

  private fail(error: unknown): void {
    const text = ownFailureText(error);
    if (text !== this.ownFailure?.text)
      this.log.error({ target: this.target.config.name, err: error }, "A collection failed.");
    this.ownFailure = { text, round: this.round?.startedAt };
  }
}
