// Samples of the return band in, and for about each tenth of a second its spectra, its interference and its impulses out.
import { SettopError } from "../../common/failure.js";
import { withPrefix } from "../../common/units.js";
import { slice } from "../../frontends/dsp/complex.js";
import { BLOCK_SAMPLES, SampleConverter } from "../../frontends/dsp/samples/sample-converter.js";
import type { SampleFormat } from "../../frontends/dsp/samples/sample-format.js";
import { Arena } from "../../frontends/kernels/arena.js";
import { kernels } from "../../frontends/kernels/runtime.js";
import type { FrequencyGrid } from "../measurements/measurement.js";
import { type Distortion, distortionOf, isBeat } from "./distortion.js";
import { type Impulse, ImpulseDetector, joinedImpulses } from "./impulse-detector.js";
import { type Band, bandText, type NoiseOptions } from "./options.js";
import { BandMemory, quietBand } from "./quiet-band.js";
import { bandOf, type Interferer, type Survey, surveyOf } from "./survey.js";
import { type Sweep, SweepMeter } from "./sweep.js";

const MIN_SAMPLE_RATE = 250e3;
/** The share of its sample rate over which a radio's filter is flat enough. */
const USABLE_SHARE = 0.8;
/** The return band starts here, and the diplex filters take away what is lower (PHY table 4). */
const MIN_RETURN_HZ = 5e6;
/** A weaker carrier adds too little to the power of an impulse's band to matter. */
const OCCUPYING_DB = 17;
const FULL_SCALE_POWER = 0.98;
/** A radio's own offset is within one bin of its centre, and as narrow as any pure tone. */
const DC_BINS = { reach: 1, width: 4 };

export interface NoiseInput {
  format: SampleFormat;
  sampleRate: number;
  /** The centre. Without it, frequencies count from the centre. */
  frequency?: number;
}

/** What one stretch of the input held. */
export interface Stretch extends Pick<Survey, "floor" | "interferers" | "channels"> {
  seconds: number;
  durationSeconds: number;
  sweep: Pick<Sweep, "mean" | "maxHold" | "rows">;
  distortion?: Distortion;
  /** Where impulses were counted. Undefined if no band was free. */
  band?: Band;
  impulses: Impulse[];
  isClipped: boolean;
}

/** Throws if the input and the options do not fit each other. */
export function checkNoiseInput(
  { sampleRate, frequency }: NoiseInput,
  { band, channels }: NoiseOptions,
): void {
  const refuse = (text: string): never => {
    throw new SettopError("usage", text);
  };
  if (sampleRate < MIN_SAMPLE_RATE)
    refuse(`Noise is measured at ${withPrefix(MIN_SAMPLE_RATE, "S/s")} or more.`);
  if (!band && !channels) return;
  if (frequency === undefined)
    return refuse("--band and --channels need the recording's centre. Give it with --frequency.");
  const span: Band = [frequency - sampleRate / 2, frequency + sampleRate / 2];
  if (band && (band[0] < span[0] || band[1] > span[1]))
    refuse(`--band must lie within the input's ${bandText(span)}.`);
}

export class NoiseAnalyser {
  readonly grid: FrequencyGrid;
  readonly bins: number;
  /** A shorter input gives no stretch. */
  readonly minSeconds: number;
  private readonly arena = new Arena();
  private readonly meter: SweepMeter;
  private readonly converter: SampleConverter;
  private readonly samples: Float32Array;
  private readonly channels = new BandMemory();
  private readonly interference = new BandMemory();
  private detector?: ImpulseDetector;
  private filled = 0;
  private seconds = 0;

  constructor(
    readonly input: NoiseInput,
    readonly options: NoiseOptions,
    private readonly emit: (stretch: Stretch) => void,
  ) {
    checkNoiseInput(input, options);
    const { sampleRate, frequency = 0, format } = input;
    this.meter = new SweepMeter(this.arena, sampleRate);
    this.bins = this.meter.bins;
    this.minSeconds = this.meter.sliceSamples / sampleRate;
    this.grid = { firstHz: frequency - sampleRate / 2, stepHz: sampleRate / this.bins };
    this.samples = this.arena.complex(this.meter.maxSamples + this.meter.sliceSamples + BLOCK_SAMPLES);
    this.converter = new SampleConverter(this.arena, format, {
      reserve: (count) => slice(this.samples, this.filled, count),
      deliver: (block) => this.onBlock(block.length / 2),
    });
  }

  push(bytes: Uint8Array): void {
    this.converter.push(bytes);
  }

  /** Analyses what is waiting. The samples that follow come `gapSeconds` later, and do not join on to these. */
  flush(gapSeconds = 0): void {
    this.converter.flush();
    if (this.filled >= this.meter.sliceSamples) this.analyse(this.filled, true);
    this.seconds += this.filled / this.input.sampleRate + gapSeconds;
    this.filled = 0;
  }

  close(): void {
    this.detector?.close();
    this.arena.release();
  }

  /** A slice is always kept back, so that the input's last samples have a spectrum to go with. */
  private onBlock(count: number): void {
    const { maxSamples, sliceSamples } = this.meter;
    this.filled += count;
    if (this.filled >= maxSamples + sliceSamples) this.analyse(maxSamples, false);
  }

  private analyse(count: number, isLast: boolean): void {
    const { grid, options, input, seconds } = this;
    const samples = slice(this.samples, 0, count);
    const sweep = this.meter.measure(samples);
    const survey = surveyOf(sweep, grid, options, this.knownChannels());
    this.remember(survey);
    const band = options.band ?? this.chooseBand();
    const impulses = this.findImpulses(samples, band, isLast);
    const distortion = input.frequency === undefined ? undefined : distortionOf(survey, grid, sweep.slices);
    const interferers = survey.interferers.filter(
      (each) => !this.isOffset(each) && !(distortion && isBeat(each, distortion)),
    );
    const isClipped =
      input.format !== "cf32" && kernels.nextAbove(samples, 0, count, FULL_SCALE_POWER) < count;
    const durationSeconds = count / input.sampleRate;
    this.samples.copyWithin(0, 2 * count, 2 * this.filled);
    this.filled -= count;
    this.seconds += durationSeconds;
    const { floor, channels } = survey;
    this.emit({
      seconds,
      durationSeconds,
      sweep,
      floor,
      interferers,
      channels,
      distortion,
      band,
      impulses,
      isClipped,
    });
  }

  private knownChannels(): Band[] {
    return [...(this.options.channels ?? []), ...this.channels.bands];
  }

  private remember({ channels, interferers }: Survey): void {
    const strong = interferers.filter(({ isCarrier, levelDb }) => !isCarrier || levelDb > OCCUPYING_DB);
    this.channels.update(
      channels.map(({ band }) => band),
      this.seconds,
    );
    this.interference.update(strong.map(bandOf), this.seconds);
  }

  private isOffset({ frequencyHz, widthHz }: Interferer): boolean {
    const { stepHz } = this.grid;
    return (
      widthHz <= DC_BINS.width * stepHz &&
      Math.abs(frequencyHz - (this.input.frequency ?? 0)) < DC_BINS.reach * stepHz
    );
  }

  /** Where interference leaves no room, only the channels are avoided: what is steady merely raises the floor. */
  private chooseBand(): Band | undefined {
    const { frequency, sampleRate } = this.input;
    const [low, high] = [-1, 1].map((side) => (frequency ?? 0) + (side * USABLE_SHARE * sampleRate) / 2);
    const reachesBelow = frequency !== undefined && high > MIN_RETURN_HZ + sampleRate / 10;
    const usable: Band = [reachesBelow ? Math.max(low, MIN_RETURN_HZ) : low, high];
    const channels = this.knownChannels();
    const present = this.detector?.band;
    return (
      quietBand(usable, [...channels, ...this.interference.bands], present) ??
      quietBand(usable, channels, present)
    );
  }

  private findImpulses(samples: Float32Array, band: Band | undefined, isLast: boolean): Impulse[] {
    const { sampleRate, frequency: centreHz = 0 } = this.input;
    const earlier = band === this.detector?.band ? [] : this.closeDetector();
    if (!band) return earlier;
    const input = { sampleRate, centreHz, startSeconds: this.seconds, maxSamples: this.samples.length / 2 };
    this.detector ??= new ImpulseDetector(band, this.options.impulseDb, input);
    return joinedImpulses(
      earlier,
      [...this.detector.push(samples), ...(isLast ? this.closeDetector() : [])],
      band,
    );
  }

  private closeDetector(): Impulse[] {
    const last = this.detector?.close() ?? [];
    this.detector = undefined;
    return last;
  }
}
