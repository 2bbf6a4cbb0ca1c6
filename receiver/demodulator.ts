import { availableParallelism } from "node:os";
import { z } from "zod";
import { SettopError } from "../demux/failure.js";
import { rounded, withPrefix } from "../demux/units.js";
import type { FrontEnd, FrontEndEvent, Reading, Standard } from "../frontends/contract.js";
import { SampleConverter } from "../frontends/dsp/sample-converter.js";
import { asBytes, SAMPLE_FORMAT_NAMES } from "../frontends/dsp/sample-format.js";
import { Arena } from "../frontends/kernels/arena.js";
import { choice, integer, quantity } from "../frontends/option-types.js";
import { STANDARD_IDS, standardById, type StandardOptions, STANDARDS } from "../frontends/registry.js";
import type { DemodulatorEvent } from "./events.js";
import { Meter } from "./meter.js";
import { parseOptions } from "./parse-options.js";
import { Scope } from "./scope.js";
import { OrderedHost } from "./threads/ordered-host.js";

const [MEASUREMENT_SECONDS, SCOPE_SECONDS] = [0.1, 1];
/** More than this only add memory: the thread that synchronises cannot feed them. */
const MOST_DEFAULT_THREADS = 8;

export const demodulatorSchema = z.object({
  standard: choice(STANDARD_IDS)
    .optional()
    .describe(`${STANDARD_IDS.join(", ")} (default: detected)`),
  sampleRate: quantity(1e3, 1e10).describe("such as 2.4M (default: from the recording's metadata)"),
  format: choice(SAMPLE_FORMAT_NAMES).default("cf32"),
  threads: integer(1, 64).optional().describe("the most threads to decode on (default: one a core, up to 8)"),
});

export type DemodulateOptions = Partial<z.output<typeof demodulatorSchema>> & {
  sampleRate: number;
} & StandardOptions;

interface Candidate {
  standard: Standard;
  frontEnd: FrontEnd;
  host: OrderedHost;
}

/** The standard named, or every one that can be received at this rate. */
function standardsFor(id: string | undefined, sampleRate: number): Standard[] {
  const fits = ({ sampleRates: rates }: Standard): boolean =>
    !rates || (sampleRate >= rates.least && sampleRate <= rates.most);
  if (id === undefined) return STANDARDS.filter(fits);
  const standard = standardById(id);
  if (fits(standard)) return [standard];
  const limits = Object.values(standard.sampleRates ?? {}).map((rate) => withPrefix(rate, "S/s"));
  throw new SettopError("usage", `${standard.name} needs a sample rate from ${limits.join(" to ")}.`);
}

/** Samples to payloads. Every standard in question gets the samples, until one of them locks. */
export class Demodulator {
  private readonly arena = new Arena();
  private readonly converter: SampleConverter;
  private readonly scope: Scope;
  private readonly sampleRate: number;
  private candidates: Candidate[];
  private chosen?: Standard;
  private meter?: Meter;
  private measuredAt = 0;
  private scopedAt = 0;
  private samples = 0;
  private delivered = false;

  constructor(
    options: DemodulateOptions,
    private readonly emit: (event: DemodulatorEvent) => void,
  ) {
    const { standard, sampleRate, format, threads } = parseOptions(demodulatorSchema, options);
    this.sampleRate = sampleRate;
    const shared = new Map<unknown, unknown>();
    this.candidates = standardsFor(standard, sampleRate).map((each: Standard) => {
      const mostThreads = threads ?? Math.min(availableParallelism(), MOST_DEFAULT_THREADS);
      const host = new OrderedHost(mostThreads, (event) => this.receive(each, event), shared);
      return {
        standard: each,
        host,
        frontEnd: each.createFrontEnd(sampleRate, parseOptions(each.options, options), host),
      };
    });
    this.converter = new SampleConverter(
      this.arena,
      format,
      (samples) => this.distribute(samples),
      (count) => this.candidates.length === 1 && (this.candidates[0].frontEnd.skip?.(count) ?? false),
    );
    this.scope = new Scope(this.arena, sampleRate, format === "cf32");
  }

  /** Takes samples in the format of the options, cut anywhere. */
  push(block: ArrayBufferView): void {
    this.converter.push(asBytes(block));
  }

  /** Delivers what is left. Fails, saying how far reception got, if there never was a payload. */
  flush(): void {
    this.converter.flush();
    for (const { frontEnd, host } of this.candidates) {
      frontEnd.flush();
      host.drain(0);
    }
    this.emitMeasurement();
    this.emitScope();
    const shortfall = this.delivered
      ? this.candidates.find(({ standard }) => standard === this.chosen)?.frontEnd.shortfall?.()
      : undefined;
    if (shortfall) throw shortfall;
    if (this.delivered) return;
    if (this.samples === 0) throw new SettopError("io", "The input is empty: it has no samples.");
    const span = `${rounded(this.samples / this.sampleRate, 3)} s of samples at ${withPrefix(this.sampleRate, "S/s")}`;
    const explanations = this.candidates.map(({ frontEnd }) => frontEnd.explain()).filter(Boolean);
    throw new SettopError("no-signal", [`No signal was decoded in ${span}.`, ...explanations].join(" "));
  }

  close(): void {
    this.keepOnly(() => false);
    this.arena.release();
  }

  /** A number counts samples that were skipped. */
  private distribute(samples: Float32Array | number): void {
    this.samples += typeof samples === "number" ? samples : samples.length / 2;
    if (typeof samples === "number") return;
    this.scope.offer(samples, this.samples / this.sampleRate);
    if (this.samples / this.sampleRate - this.scopedAt >= SCOPE_SECONDS) this.emitScope();
    for (const { frontEnd, host } of this.candidates) {
      frontEnd.push(samples);
      host.drain();
    }
    if (this.chosen && this.candidates.length > 1) this.keepOnly(({ standard }) => standard === this.chosen);
  }

  private keepOnly(wanted: (candidate: Candidate) => boolean): void {
    for (const { frontEnd, host } of this.candidates.filter((candidate) => !wanted(candidate))) {
      host.abandon();
      frontEnd.close();
    }
    this.candidates = this.candidates.filter(wanted);
  }

  private receive(standard: Standard, event: FrontEndEvent): void {
    if (event.type === "lock" || event.type === "claim") this.chosen ??= standard;
    if (standard !== this.chosen || event.type === "claim") return;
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
    this.scopedAt = this.samples / this.sampleRate;
    const event = this.scope.read(this.scopedAt);
    if (event) this.emit(event);
  }

  private emitMeasurement(): void {
    const measurement = this.meter?.read();
    if (!measurement) return;
    this.meter = undefined;
    this.measuredAt = measurement.seconds;
    this.emit(measurement);
  }
}
