// Runs tests on one modem, one at a time, and leaves its settings as they were.
import { ipAddressBytes } from "../../../pnm/snmp/addresses.js";
import { TAGS, Walk } from "../../../pnm/snmp/walk.js";
import { CollectFailure, type Problem } from "../failure.js";
import type { TestSettings } from "../settings.js";
import type { SnmpClient } from "../snmp/client.js";
import { presentColumns, walkColumns } from "../snmp/column-walker.js";
import type { Destination, Inbox } from "../tftp/inbox.js";
import { BulkFile, type ReceivedFile } from "./bulk-file.js";
import { Changes, textValue } from "./changes.js";
import { type PlannedTest, SEGMENT_HZ } from "./tests.js";
import { waitFor } from "./wait.js";

const READY = 2;
const AUTO_UPLOAD = 3;
const ADDRESS_TYPES = { ipv4: 1, ipv6: 2 };
/** A modem may stay busy for a moment after our own last test. */
const SETTLE_SECONDS = 3;
const AMPLITUDES = "docsIf3CmSpectrumAnalysisMeasAmplitudeData";
/** Two segments of 256 bins fit in one Ethernet frame. */
const SEGMENTS_PER_REQUEST = 2;

/** MeasStatusType, of DOCS-PNM-MIB. */
const STATUS = { busy: 3, sampleReady: 4, resourceUnavailable: 6 };
const FAILED_STATUSES = new Map([
  [5, "It reports an error in the test."],
  [7, "It reports that the result was cut short."],
  [8, "Its channels changed during the test."],
]);

/** Where a tester's results go. */
export interface TestResults {
  keepFile(file: ReceivedFile): Promise<void>;
  keepSpectrum(walk: Walk): Promise<void>;
  report(problems: Problem[]): void;
}

export class Tester {
  /** Those that last for all the tests. */
  private readonly changes: Changes;
  private destination?: Destination;
  private hasRun = false;

  constructor(
    private readonly client: SnmpClient,
    private readonly context: { settings: TestSettings; inbox: Inbox; signal: AbortSignal },
    private readonly results: TestResults,
  ) {
    this.changes = new Changes(client);
  }

  async run(test: PlannedTest): Promise<void> {
    const { index, enable, trigger } = test;
    const changes = new Changes(this.client);
    await this.awaitReady();
    const files = await this.expectFiles(test);
    try {
      const parameters = (test.parameters?.(this.context.settings) ?? []).map((each) => ({ ...each, index }));
      const names = files.map((file) => ({ name: file.nameObject, index, ...textValue(file.name) }));
      if (enable) await changes.requireOff({ name: enable, index });
      await changes.apply([...parameters, ...names]);
      if (enable) await changes.switchOn({ name: enable, index });
      if (trigger) await changes.switchOn({ name: trigger, index }, () => this.isMeasuring(test, files[0]));
      this.hasRun = true;
      await this.awaitResult(test, files);
      if (!trigger) await this.readSpectrum();
      for (const file of files) await this.results.keepFile(await this.receive(file));
    } finally {
      this.results.report(await changes.undo());
      for (const file of files) await file.discard();
    }
  }

  async close(): Promise<void> {
    this.results.report(await this.changes.undo());
  }

  private async awaitReady(): Promise<void> {
    const isReady = async (): Promise<true | undefined> => {
      const status = await this.client.number({ name: "docsPnmCmCtlStatus", index: "0" });
      return (status ?? READY) === READY || undefined;
    };
    if (await (this.hasRun ? waitFor(SETTLE_SECONDS, this.context.signal, isReady) : isReady())) return;
    throw new CollectFailure("busy", "It is busy with another test.");
  }

  private async expectFiles({ files }: PlannedTest): Promise<BulkFile[]> {
    if (Object.keys(files).length === 0) return [];
    const destination = (this.destination ??= await this.setDestination());
    return Object.entries(files).map(
      ([type, nameObject]) => new BulkFile(this.client, destination, type, nameObject),
    );
  }

  private async setDestination(): Promise<Destination> {
    const destination = await this.context.inbox.destinationFor(this.client.endpoint.host);
    const address = ipAddressBytes(destination.address.replace(/%.*/, "")) ?? new Uint8Array();
    const type = address.length === 4 ? ADDRESS_TYPES.ipv4 : ADDRESS_TYPES.ipv6;
    await this.changes.apply([
      { name: "docsPnmBulkDestIpAddrType", index: "0", tag: TAGS.integer, value: type },
      { name: "docsPnmBulkDestIpAddr", index: "0", tag: TAGS.octets, value: address },
      { name: "docsPnmBulkDestPath", index: "0", ...textValue(destination.path) },
      { name: "docsPnmBulkUploadControl", index: "0", tag: TAGS.integer, value: AUTO_UPLOAD },
    ]);
    return destination;
  }

  /** Whether the test is running under our own file's name, which cannot be changed while it runs. */
  private async isMeasuring(
    { status, index }: PlannedTest,
    { nameObject, name }: BulkFile,
  ): Promise<boolean> {
    const walk = await this.client.get([
      { name: status, index },
      { name: nameObject, index },
    ]);
    return walk.number(status, index) === STATUS.busy && walk.text(nameObject, index) === name;
  }

  private async awaitResult(test: PlannedTest, files: BulkFile[]): Promise<void> {
    const { settings, signal } = this.context;
    const seconds = (test.seconds?.(settings) ?? 0) + settings.testSeconds;
    if (await waitFor(seconds, signal, async () => (await this.hasResult(test, files)) || undefined)) return;
    throw new CollectFailure("test-failed", `It did not finish the test in ${seconds} s.`);
  }

  private async hasResult({ status: name, index }: PlannedTest, files: BulkFile[]): Promise<boolean> {
    const status = await this.client.number({ name, index });
    const failure = FAILED_STATUSES.get(status ?? 0);
    if (failure !== undefined) throw new CollectFailure("test-failed", failure);
    if (status === STATUS.resourceUnavailable)
      throw new CollectFailure("busy", "It has no resources for the test.");
    if (status === STATUS.sampleReady || status === STATUS.busy) return status === STATUS.sampleReady;
    // A DOCSIS 3.0 analyser has no status, and a test may be inactive again by the time that we look.
    if (files.length === 0) return (await presentColumns(this.client, [AMPLITUDES])).length > 0;
    return (await files[0].look()) !== undefined;
  }

  private async receive(file: BulkFile): Promise<ReceivedFile> {
    const received = await waitFor(this.context.settings.testSeconds, this.context.signal, () => file.look());
    if (!received) throw file.missing();
    return received;
  }

  /** A table that is still filling is read again, until it reaches the last segment. */
  private async readSpectrum(): Promise<void> {
    const { settings, signal } = this.context;
    const limits = { maxSeconds: settings.testSeconds, valuesPerRequest: SEGMENTS_PER_REQUEST };
    const last = { name: "docsIf3CmSpectrumAnalysisCtrlCmdLastSegmentCenterFrequency", index: "0" } as const;
    // The modem may have moved the last segment to one that it can measure.
    const lastHz = (await this.client.number(last)) ?? settings.spectrumLast;
    const whole = await waitFor(settings.testSeconds, signal, async () => {
      const walk = new Walk();
      await walkColumns(this.client, [AMPLITUDES], walk, limits);
      return Number(walk.indexes(AMPLITUDES).at(-1)) > lastHz - SEGMENT_HZ ? walk : undefined;
    });
    if (!whole)
      throw new CollectFailure("test-failed", `Its spectrum was not whole in ${settings.testSeconds} s.`);
    await this.results.keepSpectrum(whole);
  }
}
