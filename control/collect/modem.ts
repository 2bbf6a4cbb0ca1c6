// The whole collection from one modem: a poll, and then any tests. The modem's failures end here, in its outcome.
import { pause } from "../../common/pause.js";
import { isoTime } from "../../pnm/measurements/measurement.js";
import type { Registration } from "../../pnm/snmp/cmts-modems.js";
import { buildPollFile, collectedName, type PollHeader } from "../../pnm/snmp/collected-files.js";
import { modemAddressOf } from "../../pnm/snmp/device.js";
import { readChannels } from "../../pnm/snmp/modem-channels.js";
import { readWalk } from "../../pnm/snmp/read-walk.js";
import { Walk } from "../../pnm/snmp/walk.js";
import { type Endpoint, endpointText } from "./endpoints.js";
import { type Cause, CollectFailure, type Problem, problemOf } from "./failure.js";
import type { Job, Outcome } from "./job.js";
import { missingTables, pollModem } from "./poll.js";
import type { PollSettings, TestName, TestSettings } from "./settings.js";
import { type Access, SnmpClient } from "./snmp/client.js";
import type { Inbox } from "./tftp/inbox.js";
import type { ReceivedFile } from "./triggered/bulk-file.js";
import { Tester, type TestResults } from "./triggered/tester.js";
import { type PlannedTest, planTest } from "./triggered/tests.js";

/** After one of these, the modem's other tests would fare no better. */
const FINAL_CAUSES: Cause[] = ["silent", "slow", "refused", "interrupted"];

export interface CollectedFile {
  name: string;
  bytes: Uint8Array;
  /** In seconds since 1970. */
  collectedAt: number;
}

/** Keeps two collections from testing one modem at once. */
export interface TestLocks {
  acquire(modem: string): Promise<boolean>;
  release(modem: string): Promise<void>;
}

export interface CollectContext extends Access {
  settings: PollSettings & TestSettings;
  inbox: Inbox;
  locks: TestLocks;
  keep(file: CollectedFile): Promise<void>;
}

function whyNotAsked({ isOnline, addresses }: Registration): CollectFailure {
  if (!isOnline) return new CollectFailure("offline", "The CMTS lists it as offline.");
  if (addresses.length === 0) return new CollectFailure("offline", "The CMTS has no address for it.");
  return new CollectFailure("out-of-range", `Its address, ${addresses[0]}, is outside the ranges.`);
}

class ModemCollection implements TestResults {
  readonly outcome: Outcome;
  private readonly walk = new Walk();
  private registration?: Registration;

  constructor(
    private readonly job: Job,
    private readonly context: CollectContext,
  ) {
    const { endpoint, registration } = job;
    const address = endpoint && endpointText(endpoint);
    this.registration = registration;
    this.outcome = {
      address,
      modem: registration?.modem,
      node: registration?.node,
      read: false,
      testFiles: 0,
      problems: [],
    };
  }

  async run(tests: TestName[]): Promise<void> {
    const { endpoint } = this.job;
    await this.context.throttle.run(() => this.poll());
    const { read, modem, problems } = this.outcome;
    const isWrongModem = this.registration !== this.job.registration;
    const hasFailed = problems.some(({ cause }) => FINAL_CAUSES.includes(cause));
    if (endpoint && modem !== undefined && read && !isWrongModem && !hasFailed)
      await this.test(endpoint, modem, this.plan(tests));
  }

  report(problems: Problem[]): void {
    this.outcome.problems.push(...problems);
  }

  async keepFile({ bytes, measurement: { type, channelId } }: ReceivedFile): Promise<void> {
    await this.keep(channelId ? `${type}-${channelId}.bin` : `${type}.bin`, () => bytes);
    this.outcome.testFiles++;
  }

  async keepSpectrum(walk: Walk): Promise<void> {
    for (const instance of this.walk.instances())
      if (/^if(Type|PhysAddress)$/.test(instance.name)) walk.add(instance);
    const problem = readWalk(walk, "its answer").problems.at(0);
    if (problem !== undefined) throw new CollectFailure("nonsense", problem);
    await this.keep("spectrum.snmprec", (header) => buildPollFile(header, walk));
    this.outcome.testFiles++;
  }

  private async poll(): Promise<void> {
    const { walk, outcome } = this;
    await this.read().catch((error: unknown) => this.report([problemOf(error)]));
    this.checkIdentity();
    outcome.description = walk.text("sysDescr", "0");
    outcome.read = outcome.modem !== undefined && readChannels(walk).length > 0;
    this.report(readWalk(walk, "its answer").problems.map((text) => ({ cause: "nonsense", text })));
    // What the CMTS knows of a modem is worth keeping even if the modem gave nothing.
    const { registration } = this;
    if (outcome.read || registration?.node !== undefined || registration?.upstreams.length)
      await this.keep("poll.snmprec", (header) => buildPollFile({ ...header, registration }, walk));
  }

  private async read(): Promise<void> {
    const { endpoint, registration } = this.job;
    if (registration && !(endpoint && registration.isOnline)) throw whyNotAsked(registration);
    if (!endpoint) throw new CollectFailure("out-of-range", "Its address is outside the ranges.");
    await SnmpClient.use(endpoint, this.context, (client) =>
      pollModem(client, this.walk, this.context.settings.pollSeconds),
    );
    this.report(missingTables(this.walk));
  }

  /** An address may have passed to another modem since the CMTS listed it. */
  private checkIdentity(): void {
    const { outcome } = this;
    const modem = modemAddressOf(this.walk) ?? outcome.modem;
    if (outcome.modem !== undefined && modem !== outcome.modem) {
      this.report([
        { cause: "nonsense", text: `It answered at the address that the CMTS gives for ${outcome.modem}.` },
      ]);
      this.registration = undefined;
      outcome.node = undefined;
    }
    outcome.modem = modem;
  }

  private plan(names: TestName[]): PlannedTest[] {
    const plans = names.map((name) => planTest(name, this.walk));
    const impossible = names.filter((_, i) => plans[i].length === 0);
    if (impossible.length > 0)
      this.report([
        {
          cause: "unsupported",
          text: `${impossible.join(", ")}: It lacks DOCSIS 3.1's tests, or a channel for them.`,
        },
      ]);
    return plans.flat();
  }

  /** While a busy modem waits, others have its place in the throttle. */
  private async test(endpoint: Endpoint, modem: string, pending: PlannedTest[]): Promise<void> {
    const { throttle, settings, signal } = this.context;
    for (let tries = 1; pending.length > 0; tries++) {
      try {
        await throttle.run(() => this.withLock(modem, () => this.runTests(endpoint, pending)));
      } catch (error) {
        const problem = problemOf(error, pending.map(({ name }) => name).join(", "));
        if (problem.cause !== "busy" || tries >= settings.busyTries) {
          this.report([problem]);
          return;
        }
        await pause(1000 * settings.busySeconds, signal);
      }
    }
  }

  private async withLock(modem: string, work: () => Promise<void>): Promise<void> {
    const { locks } = this.context;
    if (!(await locks.acquire(modem))) throw new CollectFailure("busy", "Another collection is testing it.");
    await work().finally(() => locks.release(modem));
  }

  /** Takes each test off `pending` once it has had its turn. */
  private runTests(endpoint: Endpoint, pending: PlannedTest[]): Promise<void> {
    return SnmpClient.use(endpoint, this.context, async (client) => {
      const tester = new Tester(client, this.context, this);
      try {
        for (; pending.length > 0; pending.shift())
          await tester.run(pending[0]).catch((error: unknown) => {
            const problem = problemOf(error, pending[0].name);
            if (problem.cause === "busy" || FINAL_CAUSES.includes(problem.cause)) throw error;
            this.report([problem]);
          });
      } finally {
        await tester.close();
      }
    });
  }

  private keep(ending: string, build: (header: PollHeader) => Uint8Array): Promise<void> {
    const { modem = "", address } = this.outcome;
    const collectedAt = Math.floor(Date.now() / 1000);
    const bytes = build({ time: isoTime(collectedAt), address });
    return this.context.keep({ name: collectedName(modem, collectedAt, ending), bytes, collectedAt });
  }
}

/** Throws only for a failure of our own, such as a full disk, and then too the modem's settings are put back. */
export async function collectModem(job: Job, tests: TestName[], context: CollectContext): Promise<Outcome> {
  const collection = new ModemCollection(job, context);
  await collection.run(tests);
  return collection.outcome;
}
