// `settop receive --all`
import { SettopError } from "../../../common/failure.js";
import { refuse } from "../../../common/options/mode-text.js";
import { flagOf, parseOptions } from "../../../common/options/parse-options.js";
import type { BandEvent } from "../../../receiver/band/events.js";
import { type BandCentre, checkedSettings } from "../../../receiver/band/options.js";
import { bandOptionsOf, receiveBandInput, samplesOf } from "../../../receiver/band/pipeline.js";
import { type BandReport, BandReportBuilder, type CarrierReport } from "../../../receiver/band/report.js";
import { receiveSchema } from "../../../receiver/pipeline.js";
import { limitOptions } from "../../../receiver/reception.js";
import { FileGuard } from "../../../receiver/sinks/output-file.js";
import { outputSchema } from "../../../receiver/sinks/outputs.js";
import { summaryLines } from "../../../receiver/sinks/recording/summary.js";
import type { Input } from "../../../receiver/sources/description.js";
import { OutputSet } from "../output-set.js";
import { openFromFlags } from "../reception.js";
import { interruptible, say } from "../terminal.js";
import { type BandOutputContext, CarrierOutputs } from "./carrier-outputs.js";
import { CARRIER_FIELD, type Flags, OutputNames } from "./output-names.js";
import { BandProgress, bandSummary } from "./text.js";

/** A shorter input does not show that its band is empty. */
const MIN_SECONDS = 0.01;
const NOTHING_SAVED = `Nothing was saved. Add --ts out-${CARRIER_FIELD}.ts, --record or --pcap to keep what is received.`;

const asJson = (report: object): string => `${JSON.stringify(report, null, 2)}\n`;
const hasDelivered = ({ packets, datagrams, bursts, channels, streams }: CarrierReport): boolean =>
  packets + datagrams + streams.length > 0 || (bursts ?? channels) !== undefined;

function absenceOf(seconds: number, isFiltered: boolean): SettopError {
  if (seconds === 0) return new SettopError("io", "The input is empty, or has only a few samples.");
  const remedy = isFiltered
    ? "Leave out --range and --standard to see what is there."
    : "Nothing stands above the noise: check the aerial, the gain and the sample format.";
  const text = `No carrier was found in ${seconds.toFixed(2)} s of samples.`;
  return new SettopError("no-signal", `${text} ${seconds < MIN_SECONDS ? "That is too short." : remedy}`);
}

/** Why the run has failed, if no carrier gave what was asked for. */
function shortfallOf({ carriers, seconds }: BandReport, { range, standard }: Flags): SettopError | undefined {
  if (carriers.some((each) => hasDelivered(each) && each.failure === undefined)) return undefined;
  const failure = carriers.find((each) => each.failure !== undefined)?.failure;
  if (failure !== undefined)
    return new SettopError("no-signal", `No carrier gave what was asked for. ${failure}`);
  if (carriers.length > 0) return new SettopError("no-signal", "None of the carriers could be decoded.");
  return absenceOf(seconds, (range ?? standard) !== undefined);
}

/** One run over a band: its carriers' outputs and its report. */
class BandRun {
  private readonly centre: BandCentre;
  private readonly builder: BandReportBuilder;
  private readonly progress: BandProgress;
  private readonly context: BandOutputContext;
  private readonly outputs = new Map<number, CarrierOutputs>();
  private readonly failures: Error[] = [];

  constructor(
    private readonly input: Input,
    private readonly flags: Flags,
    signal: AbortSignal,
  ) {
    const { record } = parseOptions(outputSchema, flags);
    const { service: services = record ? [null] : [] } = parseOptions(receiveSchema, flags);
    this.centre = samplesOf(input);
    this.builder = new BandReportBuilder({ ...flags, ...samplesOf(input) });
    this.progress = new BandProgress(this.centre, !input.source.live);
    this.context = {
      names: new OutputNames(flags, input),
      guard: new FileGuard(input.files),
      onFailure: (carrier, error) => this.failCarrier(carrier, error),
      input,
      services,
      signal,
    };
  }

  async run(): Promise<void> {
    const { names, guard } = this.context;
    const files = new OutputSet(guard);
    const file = files.open(names.bandReport);
    const startedAt = performance.now();
    try {
      const report = await this.receive();
      const failure = this.failures.at(0) ?? shortfallOf(report, this.flags);
      this.summarise(report, (performance.now() - startedAt) / 1000);
      file?.write(asJson({ ...report, failure: failure?.message }));
      for (const each of report.carriers) files.open(names.reportOf(each.carrier))?.write(asJson(each));
      if (failure) throw failure;
      if (names.isEmpty) say(NOTHING_SAVED);
    } finally {
      await files.close();
    }
  }

  private summarise(report: BandReport, wallSeconds: number): void {
    if (report.carriers.length > 0) say(...bandSummary(report, this.centre, wallSeconds));
    for (const { summary } of [...this.outputs.values()].flatMap(({ recorders }) => recorders))
      if (summary) say(...summaryLines(summary));
  }

  /** However it ends, the outputs are closed and a report is made. */
  private async receive(): Promise<BandReport> {
    const { flags, outputs, builder } = this;
    const { services: service, signal } = this.context;
    const ready = async (): Promise<void> => {
      await Promise.all([...outputs.values()].map((each) => each.ready()));
    };
    await receiveBandInput(this.input, { ...flags, signal, service, mpe: flags.pcap !== undefined, ready })
      .forEach((event) => this.push(event))
      .catch((error: unknown) => this.failures.unshift(error as Error));
    this.progress.clear();
    const reportOf = new Map(builder.build().carriers.map((each) => [each.carrier, each]));
    await Promise.all(
      [...outputs].map(([carrier, each]) => each.close(reportOf.get(carrier), builder.lineOf(carrier))),
    );
    const report = builder.build();
    const carriers = report.carriers.map((each) => {
      const recordings = outputs.get(each.carrier)?.recorders.flatMap(({ summary }) => summary ?? []);
      return { ...each, recordings: flags.record === undefined ? undefined : recordings };
    });
    return { ...report, carriers: this.inOrder(carriers) };
  }

  private push(event: BandEvent): void {
    this.builder.add(event);
    this.progress.push(event);
    if (event.type === "reception") this.outputs.get(event.carrier)?.push(event.event);
    if (event.type === "progress") for (const each of this.outputs.values()) each.push(event);
    if (event.type === "carrier" && event.standard !== undefined && !this.outputs.has(event.carrier))
      this.outputs.set(event.carrier, new CarrierOutputs(event.carrier, event.seconds, this.context));
  }

  /** A carrier that came late may lie below an earlier one. Where their files allow it, all are numbered afresh. */
  private inOrder<Each extends CarrierReport>(carriers: Each[]): Each[] {
    const sense = this.centre.mirrored ? -1 : 1;
    const rising = carriers.toSorted((a, b) => sense * (a.frequencyOffsetHz - b.frequencyOffsetHz));
    const moved = rising.flatMap(({ carrier }, i): [number, number][] =>
      carrier === i + 1 ? [] : [[carrier, i + 1]],
    );
    if (moved.length === 0) return carriers;
    if (this.context.names.renumber(new Map(moved.filter(([carrier]) => this.outputs.has(carrier)))))
      return rising.map((each, i) => ({ ...each, carrier: i + 1 }));
    say("The carriers are numbered in the order in which they came, since their outputs cannot be renamed.");
    return carriers;
  }

  /** A carrier that merely lacks what was asked for does not fail the run. */
  private failCarrier(carrier: number, error: Error): void {
    this.builder.fail(carrier, error.message);
    if (error instanceof SettopError && error.kind === "no-signal") return;
    this.failures.push(error);
    this.progress.clear();
    if (this.input.source.live) say(`${this.progress.nameOf(carrier)} has lost an output: ${error.message}`);
  }
}

export async function receiveAll(path: string, flags: Flags): Promise<void> {
  const limit = Object.keys(limitOptions.shape).find((key) => flags[key] !== undefined);
  if (limit) refuse(`${flagOf(limit)} counts one carrier's blocks. With --all, use --duration.`);
  const input = await openFromFlags(path, flags);
  checkedSettings(bandOptionsOf(input, flags));
  await interruptible((signal) => new BandRun(input, flags, signal).run());
}
