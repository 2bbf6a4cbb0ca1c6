import { availableParallelism } from "node:os";
import { z } from "zod";
import { SettopError } from "../common/failure.js";
import type { FrontEndEvent, Reading, Standard } from "../frontends/contract.js";
import { BlockCutter } from "../frontends/dsp/samples/sample-converter.js";
import { asBytes, SAMPLE_FORMAT_NAMES, type Samples } from "../frontends/dsp/samples/sample-format.js";
import { SampleRing } from "../frontends/dsp/samples/sample-ring.js";
import { Arena } from "../frontends/kernels/arena.js";
import { choice, integer, quantity } from "../common/options/option-types.js";
import { STANDARD_IDS, standardById, type StandardOptions } from "../frontends/registry.js";
import { Conditioner } from "./conditioner.js";
import type { DemodulatorEvent } from "./events.js";
import { InputCheck } from "./input-check.js";
import { Meter } from "./meter.js";
import { IterationLimit } from "./overload.js";
import { parseOptions } from "../common/options/parse-options.js";
import { noSignalError } from "./search/no-signal.js";
import { StandardSearch } from "./search/standard-search.js";
import { Scope } from "./scope.js";

const MEASUREMENT_SECONDS = 0.1;
const SCOPE_SECONDS = 1;
/** More threads than this only add memory, because the thread that synchronises cannot feed them. */
export const MAX_DEFAULT_THREADS = 8;

export const demodulatorSchema = z.object({
  standard: choice(STANDARD_IDS)
    .optional()
    .describe(`${STANDARD_IDS.join(", ")} (default: detected)`),
  sampleRate: quantity(1e3, 1e10).describe("such as 2.4M (default: from the recording)"),
  format: choice(SAMPLE_FORMAT_NAMES).default("cf32"),
  threads: integer(1, 64).optional().describe("the most threads to decode on (default: one a core, up to 8)"),
});

export type DemodulateOptions = Partial<z.output<typeof demodulatorSchema>> & {
  sampleRate: number;
} & StandardOptions;

/** Turns samples into payloads and measurements, for a named standard or whichever is detected. */
export class Demodulator {
  private readonly arena = new Arena();
  private readonly cutter: BlockCutter;
  private readonly scope: Scope;
  private readonly ring: SampleRing;
  private readonly search: StandardSearch;
  private readonly check: InputCheck;
  /** Absent for an input of soft bits, which come from no radio. */
  private readonly conditioner?: Conditioner;
  private readonly isNamed: boolean;
  private meter?: Meter;
  private measuredAt = 0;
  private scopedAt = 0;
  private delivered = false;

  constructor(
    options: DemodulateOptions,
    private readonly emit: (event: DemodulatorEvent) => void,
    iterationLimit = new IterationLimit(),
    lateSamples?: number,
  ) {
    const { standard, sampleRate, format, threads } = parseOptions(demodulatorSchema, options);
    this.ring = new SampleRing(this.arena, sampleRate, format);
    this.isNamed = standard !== undefined;
    this.check = new InputCheck(format);
    const settings = {
      standard,
      sampleRate,
      threads: threads ?? Math.min(availableParallelism(), MAX_DEFAULT_THREADS),
      iterationLimit,
      lateSamples,
      options,
      onWorkerLost: (text: string) => this.warn(text),
    };
    try {
      this.scope = new Scope(this.arena, sampleRate, format === "cf32");
      const sink = {
        reserve: () => this.ring.reserve(),
        deliver: (count: number) => this.distribute(this.ring.commit(count)),
        canSkip: (count: number) => this.search.canSkip(count),
        skip: (count: number) => this.ring.skip(count),
      };
      this.cutter = new BlockCutter(format, sink, this.ring.pageSamples);
      this.search = new StandardSearch(this.arena, this.ring, settings, (each, event) =>
        this.receive(each, event),
      );
      if (!standard || !standardById(standard).softBitRate)
        this.conditioner = new Conditioner(this.arena, sampleRate, this.search.isOwnTone);
    } catch (error) {
      this.arena.release();
      throw error;
    }
  }

  /** The duration of the samples pushed so far. */
  private get seconds(): number {
    return this.ring.end / this.ring.sampleRate;
  }

  /** Takes samples in the format of the options, cut anywhere. */
  push(block: ArrayBufferView): void {
    this.check.addBytes(asBytes(block));
    this.cutter.push(asBytes(block));
  }

  /** Delivers what is left. Fails, saying how far reception got, if there never was a payload. */
  flush(): void {
    const { search, check } = this;
    this.cutter.flush();
    search.flush();
    this.emitMeasurement();
    this.emitScope();
    const shortfall = this.delivered ? search.shortfall() : undefined;
    if (shortfall) throw shortfall;
    if (this.delivered) return;
    if (this.ring.end === 0) throw new SettopError("io", "The input is empty: it has no samples.");
    const outcome = {
      seconds: this.seconds,
      sampleRate: this.ring.sampleRate,
      isNamed: this.isNamed,
      explanations: search.explanations(),
      findWideChannel: () => search.findWideChannel(),
    };
    throw noSignalError(outcome, check);
  }

  close(): void {
    this.search.close();
    this.arena.release();
  }

  /** Takes the page that the ring has just gained. */
  private distribute(samples: Samples): void {
    this.scope.offer(samples, this.seconds);
    if (this.seconds - this.scopedAt >= SCOPE_SECONDS) this.emitScope();
    this.conditioner?.correct(samples, () => this.ring.latestAsFloats());
    this.search.read(this.ring.end - samples.length / 2);
  }

  private receive(standard: Standard, event: FrontEndEvent): void {
    if (event.type === "claim") return;
    if (event.type === "reading") {
      this.measure(event);
    } else if (event.type === "lock" || event.type === "signalling") {
      if (event.type === "lock") this.emitMeasurement();
      this.emit({ ...event, standard: standard.id });
    } else {
      this.delivered ||= event.type !== "alert" && event.type !== "impairment";
      this.emit(event);
    }
  }

  private warn(text: string): void {
    this.emit({ type: "warning", seconds: this.seconds, text });
  }

  private measure(reading: Reading): void {
    (this.meter ??= new Meter(this.measuredAt)).add(reading);
    if ((reading.seconds ?? 0) - this.measuredAt >= MEASUREMENT_SECONDS) this.emitMeasurement();
  }

  private emitScope(): void {
    this.scopedAt = this.seconds;
    const event = this.scope.read(this.scopedAt);
    if (!event) return;
    this.check.addScope(event);
    this.emit(event);
    for (const impairment of this.conditioner?.impairments(event) ?? [])
      this.emit({ type: "impairment", seconds: event.seconds, impairment });
  }

  private emitMeasurement(): void {
    const measurement = this.meter?.read();
    if (!measurement) return;
    this.meter = undefined;
    this.measuredAt = measurement.seconds;
    this.emit(measurement);
  }
}
