import { availableParallelism } from "node:os";
import { z } from "zod";
import { SettopError } from "../common/failure.js";
import { rounded, withPrefix } from "../common/units.js";
import type { FrontEndEvent, Reading, Standard } from "../frontends/contract.js";
import { IqBalancer } from "../frontends/dsp/samples/iq-balancer.js";
import { SampleConverter } from "../frontends/dsp/samples/sample-converter.js";
import { asBytes, SAMPLE_FORMAT_NAMES } from "../frontends/dsp/samples/sample-format.js";
import { Arena } from "../frontends/kernels/arena.js";
import { choice, integer, quantity } from "../common/options/option-types.js";
import { STANDARD_IDS, standardById, type StandardOptions } from "../frontends/registry.js";
import type { DemodulatorEvent } from "./events.js";
import { InputCheck } from "./input-check.js";
import { Meter } from "./meter.js";
import { Effort } from "./overload.js";
import { parseOptions } from "../common/options/parse-options.js";
import { Race } from "./race.js";
import { Scope } from "./scope.js";

const MEASUREMENT_SECONDS = 0.1;
const SCOPE_SECONDS = 1;
/** More than this only add memory: the thread that synchronises cannot feed them. */
const MAX_DEFAULT_THREADS = 8;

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

/** Samples to payloads. */
export class Demodulator {
  private readonly arena = new Arena();
  private readonly converter: SampleConverter;
  private readonly scope: Scope;
  private readonly sampleRate: number;
  private readonly race: Race;
  private readonly check: InputCheck;
  /** Soft bits need none. */
  private readonly balancer?: IqBalancer;
  private meter?: Meter;
  private measuredAt = 0;
  private scopedAt = 0;
  private samples = 0;
  private delivered = false;

  constructor(
    options: DemodulateOptions,
    private readonly emit: (event: DemodulatorEvent) => void,
    effort = new Effort(),
  ) {
    const { standard, sampleRate, format, threads } = parseOptions(demodulatorSchema, options);
    this.sampleRate = sampleRate;
    this.check = new InputCheck(format);
    if (!standard || !standardById(standard).softBitRate) this.balancer = new IqBalancer();
    const mostThreads = threads ?? Math.min(availableParallelism(), MAX_DEFAULT_THREADS);
    this.race = new Race({ standard, sampleRate, threads: mostThreads, effort, options }, (each, event) =>
      this.receive(each, event),
    );
    this.converter = new SampleConverter(
      this.arena,
      format,
      (samples) => this.distribute(samples),
      (count) => this.race.skip(count),
    );
    this.scope = new Scope(this.arena, sampleRate, format === "cf32");
  }

  /** Of the samples taken so far. */
  get seconds(): number {
    return this.samples / this.sampleRate;
  }

  /** Takes samples in the format of the options, cut anywhere. */
  push(block: ArrayBufferView): void {
    this.check.addBytes(asBytes(block));
    this.converter.push(asBytes(block));
  }

  /** Delivers what is left. Fails, saying how far reception got, if there never was a payload. */
  flush(): void {
    const { race, check } = this;
    this.converter.flush();
    race.flush();
    this.emitMeasurement();
    this.emitScope();
    const shortfall = this.delivered ? race.shortfall() : undefined;
    if (shortfall) throw shortfall;
    if (this.delivered) return;
    if (this.samples === 0) throw new SettopError("io", "The input is empty: it has no samples.");
    const span = `${rounded(this.seconds, 3)} s of samples at ${withPrefix(this.sampleRate, "S/s")}`;
    const reasons = check.fault === undefined ? [check.warning, ...race.explanations()] : [check.fault];
    throw new SettopError(
      "no-signal",
      [`No signal was decoded in ${span}.`, ...reasons.filter(Boolean)].join(" "),
    );
  }

  close(): void {
    this.race.close();
    this.arena.release();
  }

  /** A number counts samples that were skipped. */
  private distribute(samples: Float32Array | number): void {
    const start = this.seconds;
    this.samples += typeof samples === "number" ? samples : samples.length / 2;
    if (typeof samples === "number") return;
    this.scope.offer(samples, this.seconds);
    if (this.seconds - this.scopedAt >= SCOPE_SECONDS) this.emitScope();
    this.balancer?.correct(samples);
    this.race.push(samples, start);
  }

  private receive(standard: Standard, event: FrontEndEvent): void {
    if (event.type === "claim") return;
    if (event.type === "reading") {
      this.measure(event);
    } else if (event.type === "lock" || event.type === "signalling") {
      if (event.type === "lock") this.emitMeasurement();
      this.emit({ ...event, standard: standard.id });
    } else {
      this.delivered ||= event.type !== "alert";
      this.emit(event);
    }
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
  }

  private emitMeasurement(): void {
    const measurement = this.meter?.read();
    if (!measurement) return;
    this.meter = undefined;
    this.measuredAt = measurement.seconds;
    this.emit(measurement);
  }
}
