// One run of `settop collect`.
import { setMaxListeners } from "node:events";
import type { Credentials } from "../config/snmp.js";
import { cmtsColumnsOf, listModems } from "./cmts.js";
import { type Endpoint, endpointText, rangeTest } from "./endpoints.js";
import { type Problem, problemOf } from "./failure.js";
import { type Job, jobOf, type Outcome } from "./job.js";
import { LocalLocks } from "./locks.js";
import { type CollectContext, type CollectedFile, collectModem } from "./modem.js";
import type { PollSettings, TestName, TestSettings, TftpSettings } from "./settings.js";
import { SnmpClient } from "./snmp/client.js";
import { Inbox } from "./tftp/inbox.js";
import { Throttle } from "./throttle.js";

export interface BatchRequest {
  /** Each is a modem or a CMTS. */
  agents: Endpoint[];
  credentials: Credentials;
  /** For the modems that a CMTS lists. */
  modemCredentials: Credentials;
  ranges?: string[];
  tests: TestName[];
  settings: PollSettings & TestSettings & TftpSettings;
}

export interface BatchListener {
  keep(file: CollectedFile): Promise<void>;
  onProgress(done: number, total: number): void;
}

export interface BatchResult {
  cmts: { address: string; modems: number; problem?: Problem }[];
  modems: Outcome[];
}

class Batch {
  readonly result: BatchResult = { cmts: [], modems: [] };
  /** A failure of our own, which stops the others' work too. */
  failure?: Error;
  private readonly stopper = new AbortController();
  private readonly context: CollectContext;
  private total: number;

  constructor(
    private readonly request: BatchRequest,
    private readonly listener: BatchListener,
    inbox: Inbox,
  ) {
    const { credentials, settings, agents } = request;
    const { signal } = this.stopper;
    // Every modem that is being asked listens for the end.
    setMaxListeners(0, signal);
    const keep = (file: CollectedFile): Promise<void> => listener.keep(file);
    this.context = {
      credentials,
      settings,
      signal,
      inbox,
      keep,
      throttle: new Throttle(settings),
      locks: new LocalLocks(),
    };
    this.total = agents.length;
  }

  stop(): void {
    this.stopper.abort();
  }

  async collectAgent(endpoint: Endpoint): Promise<void> {
    const { context } = this;
    try {
      const isCmts = await context.throttle.run(() => SnmpClient.use(endpoint, context, cmtsColumnsOf));
      await (isCmts ? this.collectCmts(endpoint) : this.collect({ endpoint }, context));
    } catch (error) {
      this.add({ address: endpointText(endpoint), read: false, testFiles: 0, problems: [problemOf(error)] });
    }
  }

  /** Each CMTS has limits of its own. */
  private async collectCmts(endpoint: Endpoint): Promise<void> {
    const { settings, ranges, modemCredentials } = this.request;
    const context = { ...this.context, throttle: new Throttle(settings) };
    const { registrations, problem } = await listModems(endpoint, context).catch((error: unknown) => ({
      registrations: [],
      problem: problemOf(error),
    }));
    this.result.cmts.push({ address: endpointText(endpoint), modems: registrations.length, problem });
    this.total += registrations.length - 1;
    const mayAsk = ranges ? rangeTest(ranges) : () => true;
    const modemContext = { ...context, credentials: modemCredentials };
    await Promise.all(
      registrations.map((each) => this.collect(jobOf(each, settings.modemPort, mayAsk), modemContext)),
    );
  }

  private async collect(job: Job, context: CollectContext): Promise<void> {
    try {
      this.add(await collectModem(job, this.request.tests, context));
    } catch (error) {
      this.failure ??= error as Error;
      this.stop();
    }
  }

  private add(outcome: Outcome): void {
    this.listener.onProgress(this.result.modems.push(outcome), this.total);
  }
}

/** After an interruption or a failure, it still waits until every modem's settings are back. */
export async function collectBatch(
  request: BatchRequest,
  listener: BatchListener,
  signal: AbortSignal,
): Promise<BatchResult> {
  const inbox = new Inbox(request.settings);
  const batch = new Batch(request, listener, inbox);
  signal.addEventListener("abort", () => batch.stop());
  if (signal.aborted) batch.stop();
  await Promise.all(request.agents.map((agent) => batch.collectAgent(agent))).finally(() => inbox.close());
  if (batch.failure) throw batch.failure;
  return batch.result;
}
