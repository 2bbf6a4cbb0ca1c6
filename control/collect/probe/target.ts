// One target of a probe: which modems it has, which may be asked, and how one is collected from.
import { LruTable } from "../../../common/lru-table.js";
import type { TargetConfig } from "../../config/collect.js";
import type { Credentials } from "../../config/snmp.js";
import { listModems, rereadRegistration } from "../cmts.js";
import { type Endpoint, endpointText, rangeTest } from "../endpoints.js";
import { problemOf } from "../failure.js";
import { type Job, jobOf, type Outcome } from "../job.js";
import { type CollectContext, collectModem, type TestLocks } from "../modem.js";
import type { TestName } from "../settings.js";
import type { Access } from "../snmp/client.js";
import { Throttle } from "../throttle.js";
import type { SharedQueue } from "./shared-queue.js";

/** Each modem is known by its MAC address and by its IP address. */
const MAX_KNOWN_NAMES = 200_000;

export type RealTarget = TargetConfig & { snmp: Credentials };
export type SharedContext = Pick<CollectContext, "inbox" | "locks" | "keep" | "signal">;

/** For what Redis only improves: while it is away, the probe goes on alone. */
export const ignore = (): undefined => undefined;

function withSharedLocks(local: TestLocks, shared: SharedQueue): TestLocks {
  const release = async (modem: string): Promise<void> => {
    await shared.unlock(modem).catch(ignore);
    await local.release(modem);
  };
  const acquire = async (modem: string): Promise<boolean> => {
    if (!(await local.acquire(modem))) return false;
    const isFree = await shared.lock(modem).catch(() => true);
    if (!isFree) await local.release(modem);
    return isFree;
  };
  return { acquire, release };
}

export class Target {
  readonly context: CollectContext;
  private readonly cmtsAccess: Access;
  private readonly isInRange: (host: string) => boolean;
  private readonly listed: Map<string, Endpoint>;
  private readonly known = new LruTable<string, { job?: Job }>(MAX_KNOWN_NAMES, () => ({}));

  constructor(
    readonly config: RealTarget,
    context: SharedContext,
    readonly shared?: SharedQueue,
  ) {
    const locks = shared ? withSharedLocks(context.locks, shared) : context.locks;
    this.context = {
      ...context,
      locks,
      credentials: config.snmp,
      settings: config,
      throttle: new Throttle(config),
    };
    this.cmtsAccess = { ...this.context, credentials: config.cmtsSnmp ?? config.snmp };
    this.isInRange = rangeTest(config.ranges);
    this.listed = new Map(config.modems.map((endpoint) => [endpointText(endpoint), endpoint]));
  }

  /** The jobs of one round. */
  async list(): Promise<{ jobs: Job[]; problem?: string }> {
    const { cmts, modemPort } = this.config;
    const { registrations = [], problem } = cmts
      ? await listModems(cmts, this.cmtsAccess).catch((error: unknown) => ({
          registrations: [],
          problem: problemOf(error),
        }))
      : {};
    const jobs = registrations.map((each) => jobOf(each, modemPort, this.isInRange));
    const others = new Map(this.listed);
    for (const { endpoint } of jobs) if (endpoint) others.delete(endpointText(endpoint));
    return {
      jobs: [...jobs, ...Array.from(others.values(), (endpoint) => ({ endpoint }))],
      problem: problem?.text,
    };
  }

  /** A job may come from Redis or from the API, so the credentials go only where this probe's own config allows. */
  async collect(given: Job, tests: TestName[]): Promise<Outcome> {
    const { endpoint, registration } = given;
    const job = { endpoint: endpoint && this.mayAsk(endpoint) ? endpoint : undefined, registration };
    const outcome = await collectModem(job, tests, this.context);
    if (outcome.modem !== undefined) await this.remember(outcome.modem, job);
    return outcome;
  }

  /** The job for a MAC address that a round has met. */
  async recall(name: string): Promise<Job | undefined> {
    return (await this.shared?.recall(name).catch(ignore)) ?? this.known.peek(name)?.job;
  }

  /** The job for an address that is listed or within the ranges. */
  async jobAt(named: Endpoint): Promise<Job | undefined> {
    const atUsualPort = { host: named.host, port: this.config.modemPort };
    const isBare = endpointText(named) === named.host;
    const endpoint = [named, ...(isBare ? [atUsualPort] : [])].find((each) => this.mayAsk(each));
    return endpoint && { ...(await this.recall(endpointText(endpoint))), endpoint };
  }

  /** Asks the CMTS for the modem's present address and upstreams. If it cannot say, the modem is tried where it was. */
  async refresh(job: Job): Promise<Job> {
    const { cmts, modemPort } = this.config;
    if (!cmts || !job.registration) return job;
    const old = job.registration;
    const fresh = await this.context.throttle
      .run(() => rereadRegistration(cmts, this.cmtsAccess, old))
      .catch((error: unknown) => void problemOf(error));
    return jobOf(fresh ?? { ...old, isOnline: true }, modemPort, this.isInRange);
  }

  private mayAsk(endpoint: Endpoint): boolean {
    return (
      this.listed.has(endpointText(endpoint)) ||
      (endpoint.port === this.config.modemPort && this.isInRange(endpoint.host))
    );
  }

  private async remember(modem: string, { endpoint, registration }: Job): Promise<void> {
    // The CMTS's figures are stale by the time that the job is recalled.
    const job = {
      endpoint,
      registration: registration?.modem === modem ? { ...registration, upstreams: [] } : undefined,
    };
    const names = endpoint && registration?.isOnline !== false ? [modem, endpointText(endpoint)] : [modem];
    for (const name of names) this.known.touch(name).job = job;
    await this.shared?.remember(names, job).catch(ignore);
  }
}
