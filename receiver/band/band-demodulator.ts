import { parseOptions } from "../../common/options/parse-options.js";
import { rounded } from "../../common/units.js";
import { DcEstimator } from "../../frontends/dsp/samples/dc-estimator.js";
import { IqBalancer } from "../../frontends/dsp/samples/iq-balancer.js";
import { SampleConverter } from "../../frontends/dsp/samples/sample-converter.js";
import { asBytes } from "../../frontends/dsp/samples/sample-format.js";
import { Arena } from "../../frontends/kernels/arena.js";
import { kernels } from "../../frontends/kernels/runtime.js";
import { type DemodulateOptions, demodulatorSchema } from "../demodulator.js";
import { IterationLimit } from "../overload.js";
import { CpuBudget } from "./budget.js";
import type { Carrier, EmitBandEvent } from "./carrier.js";
import { CarrierList } from "./carrier-list.js";
import { Channeliser } from "./channeliser.js";
import type { CarrierDecoder } from "./decoder.js";
import type { CarrierStatus } from "./events.js";
import { Identifier } from "./identifier.js";
import { type BandCentre, type BandSettings, checkedSettings, offsetOf } from "./options.js";
import { holds, overlaps, type Place } from "./place.js";
import { SpectrumWatch } from "./spectrum-watch.js";
import type { BandSurvey, Candidate } from "./survey.js";

const STATUS_SECONDS = 1;
/** The channeliser keeps this long a history, within these bounds, for a search to start in. */
const HISTORY_SECONDS = 1.5;
const MAX_HISTORY_SAMPLES = 7 << 20;
const MIN_HISTORY_WINDOWS = 2.2;

export type BandDemodulateOptions = DemodulateOptions & Partial<BandSettings> & BandCentre;

export interface BandHooks {
  iterationLimit?: IterationLimit;
  /** Options for the carrier at one place, beyond the band's. */
  optionsAt?(place: Place): Partial<DemodulateOptions>;
  /** The higher is decoded first. The carriers of the `priority` option have 1 more. */
  priorityOf?(carrier: CarrierStatus): number;
  isWanted?(candidate: Candidate): boolean;
  /** With a `standard`, the carriers of the others are listed as unknown, and not left out. */
  listsOthers?: boolean;
}

/** Finds the carriers of a band, follows them as they come and go, and demodulates as many as the budget allows. */
export class BandDemodulator {
  private readonly arena = new Arena();
  private readonly converter: SampleConverter;
  private readonly balancer = new IqBalancer();
  private readonly dc: DcEstimator;
  private readonly watch: SpectrumWatch;
  private readonly channeliser: Channeliser;
  private readonly identifier: Identifier;
  private readonly carriers: CarrierList;
  private readonly budget: CpuBudget;
  private readonly settings: BandSettings;
  private readonly range: number[];
  private survey?: BandSurvey;
  private decoders: CarrierDecoder[] = [];
  /** Since the last status: all the time taken, and the part that no choice of carriers changes. */
  private spent = { since: 0, busySeconds: 0, overheadSeconds: 0 };
  private overhead = 0;
  private isFlushed = false;

  constructor(
    private readonly options: BandDemodulateOptions,
    private readonly emit: EmitBandEvent,
    private readonly hooks: BandHooks = {},
  ) {
    const { sampleRate, format } = parseOptions(demodulatorSchema, options);
    const { arena } = this;
    this.settings = checkedSettings(options);
    this.range = this.settings.range?.map((hertz) => offsetOf(hertz, options)) ?? [-Infinity, Infinity];
    this.budget = new CpuBudget(this.settings);
    this.dc = new DcEstimator(sampleRate);
    this.watch = new SpectrumWatch(arena, sampleRate);
    const { windowSamples } = this.watch;
    const history = Math.min(HISTORY_SECONDS * sampleRate, MAX_HISTORY_SAMPLES);
    this.channeliser = new Channeliser(
      arena,
      sampleRate,
      Math.max(history, MIN_HISTORY_WINDOWS * windowSamples),
    );
    this.converter = new SampleConverter(arena, format, {
      reserve: (count) => this.channeliser.reserve(count),
      deliver: (samples) => this.distribute(samples),
    });
    const context = {
      channeliser: this.channeliser,
      iterationLimit: hooks.iterationLimit ?? new IterationLimit(),
      optionsAt: (place: Place) => ({ ...options, ...hooks.optionsAt?.(place) }),
    };
    this.identifier = new Identifier(context, windowSamples / sampleRate);
    this.carriers = new CarrierList(context, this.identifier, emit, options.mirrored ? -1 : 1);
  }

  /** Takes samples in the format of the options, cut anywhere. */
  push(block: ArrayBufferView): void {
    if (this.isFlushed) this.allot();
    this.isFlushed = false;
    this.converter.push(asBytes(block));
  }

  /** Delivers what is left. If more samples follow, they are a new pass over the same carriers. */
  flush(): void {
    this.converter.flush();
    this.channeliser.flush();
    const survey = (this.survey = this.watch.flush());
    if (survey) {
      do {
        this.listDecoders(survey);
        this.identifier.flush(survey);
      } while (this.search(survey, false));
      this.list(survey);
    }
    for (const carrier of this.carriers.all) {
      carrier.noteAbsence(this.channeliser.seconds);
      carrier.endTurn();
    }
    this.decoders = [];
    this.isFlushed = true;
    this.emitStatus();
  }

  close(): void {
    for (const { decoder } of [...this.identifier.trials, ...this.carriers.all]) decoder?.close();
    this.arena.release();
  }

  /** Takes the block that the converter has written into the channeliser. */
  private distribute(samples: Float32Array): void {
    const startedAt = performance.now();
    const before = this.channeliser.seconds;
    this.condition(samples);
    const survey = this.watch.add(samples);
    this.channeliser.add(samples.length / 2);
    this.spent.overheadSeconds += (performance.now() - startedAt) / 1000;
    for (const decoder of this.decoders) decoder.read();
    if (survey) this.review(survey);
    const busySeconds = (performance.now() - startedAt) / 1000;
    this.spent.busySeconds += busySeconds;
    this.budget.spend(busySeconds, this.channeliser.seconds - before);
    if (this.channeliser.seconds - this.spent.since >= STATUS_SECONDS) this.emitStatus();
  }

  /** A radio's image and DC offset lie about the band's centre, so no sub-band could correct them. */
  private condition(samples: Float32Array): void {
    this.balancer.correct(() => samples);
    this.dc.add(samples);
    const { re, im } = this.dc.offset;
    if (re !== 0 || im !== 0) kernels.mix(samples, samples.length / 2, re, im, 1, 0, 0, samples);
  }

  private review(survey: BandSurvey): void {
    this.survey = survey;
    for (const carrier of this.carriers.all) carrier.review(survey);
    this.search(survey, this.budget.isBehind);
    this.list(survey);
    this.allot();
  }

  private search(survey: BandSurvey, isBehind: boolean): boolean {
    return this.identifier.review(survey, {
      taken: this.carriers.taken,
      freeFrom: (place) => this.carriers.freeFrom(place),
      isWanted: (candidate) => this.isWanted(candidate),
      isBehind,
    });
  }

  private list(survey: BandSurvey): void {
    const listed = survey.candidates.filter((each) => each.isListed && this.isWanted(each));
    this.carriers.update(survey, listed, this.options.standard === undefined || !!this.hooks.listsOthers);
  }

  private isWanted(candidate: Candidate): boolean {
    const { centreHz } = candidate.place;
    const isInRange = centreHz >= Math.min(...this.range) && centreHz <= Math.max(...this.range);
    return isInRange && (this.hooks.isWanted?.(candidate) ?? true);
  }

  /** Starts and ends turns. */
  private allot(): void {
    const { survey, channeliser } = this;
    if (!survey) return;
    const claims = this.carriers.all
      .filter(({ wantsDecoder }) => wantsDecoder)
      .map((carrier) => ({
        carrier,
        priority: this.priorityOf(carrier),
        cost: carrier.cost,
        isRunning: carrier.state !== "waiting",
        seconds: channeliser.seconds - carrier.turnSeconds,
      }));
    const chosen = this.budget.choose(claims, this.overhead);
    for (const claim of claims) if (!chosen.includes(claim)) claim.carrier.suspend();
    for (const { carrier } of chosen) if (!carrier.decoder) carrier.resume(survey);
    this.listDecoders(survey);
  }

  private priorityOf({ place, status }: Carrier): number {
    const isPreferred = this.settings.priority?.some((hertz) => holds(place, offsetOf(hertz, this.options)));
    return (this.hooks.priorityOf?.(status) ?? 0) + (isPreferred ? 1 : 0);
  }

  /** A new decoder catches up at once, since the history that it starts in is about to be overwritten. */
  private listDecoders(survey: BandSurvey): void {
    const { taken } = this.carriers;
    this.decoders = [...this.identifier.trials, ...this.carriers.all].flatMap(({ decoder }) => decoder ?? []);
    for (const decoder of this.decoders) {
      decoder.fit(survey, taken);
      decoder.read();
    }
  }

  private emitStatus(): void {
    const { seconds, sampleRate, firstBlock, hop } = this.channeliser;
    const { since, busySeconds, overheadSeconds } = this.spent;
    const elapsed = Math.max(STATUS_SECONDS / 10, seconds - since);
    this.spent = { since: seconds, busySeconds: 0, overheadSeconds: 0 };
    this.overhead = overheadSeconds / elapsed;
    for (const carrier of this.carriers.all) {
      carrier.measureCost(elapsed);
      // A search may yet find the carrier in the history, or in the samples that it has read.
      if (!this.identifier.trials.some(({ place }) => overlaps(place, carrier.place)))
        carrier.noteAbsence((firstBlock * hop) / sampleRate);
    }
    const { spectrum } = this.watch;
    const carriers = this.carriers.all.map(({ status }) => status);
    const load = rounded(busySeconds / elapsed, 2);
    if (spectrum) this.emit({ type: "band", seconds, sampleRate, ...spectrum, carriers, load });
  }
}
