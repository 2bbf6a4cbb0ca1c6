import { setMaxListeners } from "node:events";
import type { Logger } from "pino";
import type { CollectConfig, TargetConfig } from "../../config/collect.js";
import type { Config } from "../../config/schema.js";
import type { Plant } from "../../probe/plant/plant.js";
import { RedisLink } from "../../store/redis-link.js";
import { ownFailureText } from "../failure.js";
import { LocalLocks } from "../locks.js";
import type { CollectedFile } from "../modem.js";
import type { TestName } from "../settings.js";
import { Inbox } from "../tftp/inbox.js";
import { type MeasureRequest, MeasureRequests } from "./requests.js";
import { Rounds, type TargetStatus } from "./rounds.js";
import { SharedQueue } from "./shared-queue.js";
import { simulateTarget } from "./simulated-target.js";
import { ignore, type SharedContext, Target } from "./target.js";

/** At shutdown, a Redis that is silent for this long is left. */
const REDIS_SILENCE_MS = 2000;

type PlantStore = Pick<Plant, "add" | "setTopology" | "topologyCsv">;

interface CollectorSetup {
  config: CollectConfig;
  probe: string;
  /** Probes share the work if this and their targets' names are the same. */
  plant: string;
  redisUrl?: string;
  store: PlantStore;
  log: Logger;
}

/** A probe's `collect` section at work. */
export class Collector {
  readonly requests: MeasureRequests;
  private readonly rounds: Rounds[] = [];
  private readonly stopper = new AbortController();
  private readonly context: SharedContext;
  private readonly closers: (() => unknown)[] = [];
  private running?: Promise<unknown>;
  private failure?: string;

  private constructor(private readonly setup: CollectorSetup) {
    const { signal } = this.stopper;
    // Every modem that is being asked listens for the end.
    setMaxListeners(0, signal);
    const inbox = new Inbox(setup.config);
    this.context = { signal, inbox, locks: new LocalLocks(), keep: (file) => this.keep(file) };
    this.requests = new MeasureRequests(setup.log);
    this.closers.push(() => inbox.close());
  }

  /** Undefined if the config has no such section. */
  static of(
    { collect: config, probe, plant }: Config,
    store: PlantStore,
    log: Logger,
    redisUrl?: string,
  ): Collector | undefined {
    return config && new Collector({ config, probe, plant: plant.name ?? probe, redisUrl, store, log });
  }

  get statuses(): TargetStatus[] {
    return this.rounds.map(({ status }) => status);
  }

  get problems(): string[] {
    return [this.failure ?? [], ...this.statuses.map(({ problems }) => problems)].flat();
  }

  start(): void {
    this.running = this.run().catch((error: unknown) => {
      this.setup.log.error({ err: error }, "The collector stopped.");
      this.failure = `The collector stopped. ${ownFailureText(error)}`;
    });
  }

  measure(modem: string, tests?: TestName[]): Promise<MeasureRequest> {
    return this.requests.start(
      this.rounds.map(({ target }) => target),
      modem,
      tests,
    );
  }

  /** Resolves once every modem's settings are back. */
  async close(): Promise<void> {
    this.stopper.abort();
    await Promise.all([this.running, this.requests.settle()]);
    for (const close of this.closers) await close();
  }

  private async run(): Promise<void> {
    const { config, redisUrl, log } = this.setup;
    // A command that fails closes its link, so the collector does not use the probe's.
    const link =
      redisUrl === undefined ? undefined : await RedisLink.open(redisUrl, ignore, { isLazy: true });
    this.stopper.signal.addEventListener("abort", () => link?.closeWhenSilent(REDIS_SILENCE_MS));
    this.closers.push(() => link?.close());
    for (const target of config.targets) this.rounds.push(new Rounds(await this.targetOf(target, link), log));
    await Promise.all(this.rounds.map((rounds) => rounds.run()));
  }

  private async targetOf(target: TargetConfig, link: RedisLink | undefined): Promise<Target> {
    const { config, plant, probe, store } = this.setup;
    const { snmp, simulate, name } = target;
    const member = { plant, probe, target: name, takeoverSeconds: config.takeoverSeconds };
    if (snmp && !simulate)
      return new Target({ ...target, snmp }, this.context, link && new SharedQueue(link, member, target));
    const simulated = await simulateTarget(target);
    this.closers.push(
      () => simulated.close(),
      () => simulated.inbox.close(),
    );
    if (!(await store.topologyCsv())) await store.setTopology(Buffer.from(simulated.topologyCsv));
    return new Target(simulated.config, { ...this.context, inbox: simulated.inbox });
  }

  private async keep(file: CollectedFile): Promise<void> {
    const { failures } = await this.setup.store.add([file]);
    for (const failure of failures) this.setup.log.debug(failure);
  }
}
