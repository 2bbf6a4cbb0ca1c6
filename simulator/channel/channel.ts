import type { Modulator } from "../../frontends/contract.js";
import { slice } from "../../frontends/dsp/complex.js";
import { fromDb, range, TWO_PI, wrapCycles } from "../../common/maths.js";
import { kaiserLowPass } from "../../frontends/dsp/pulses.js";
import { Random } from "../../common/random.js";
import { Resampler } from "../../frontends/dsp/resampler.js";
import { SampleQueue } from "../../frontends/dsp/samples/sample-queue.js";
import { Arena } from "../../frontends/kernels/arena.js";
import { kernels } from "../../frontends/kernels/runtime.js";
import { distortion } from "./distortion.js";
import { applyRays, type ChannelPath, pathsOf } from "./paths.js";
import { maskedPhaseNoise } from "./phase-noise.js";
import { applyClipping, applyGainSteps, applyHum, dropSamples } from "./radio-faults.js";
import type { ChannelSettings } from "./settings.js";

const BLOCK_SAMPLES = 1 << 14;
const FILTER_REACH = 32;
const ATTENUATION_DB = 75;
const FILTER_PHASES = 2048;
/** The most samples that any modulator delivers at once. */
const MAX_MODULATOR_SAMPLES = 1 << 18;
/** One cycle of phase, in the kernels' fixed point. */
const CYCLE = 2 ** 32;

/** The channel simulator: distortion, multipath, SFO, CFO and phase noise, interferers, impulses, AWGN and a radio's faults. */
export class Channel {
  readonly sampleRate: number;
  /** The output's power without the impulses. The signal's own is one. */
  readonly power: number;
  private readonly arena = new Arena();
  private readonly random: Random;
  private readonly noiseState: Int32Array;
  private readonly paths: ChannelPath[];
  private readonly input: SampleQueue;
  private readonly scratch = this.arena.complex(BLOCK_SAMPLES);
  private readonly phases = this.arena.array(Int32Array, BLOCK_SAMPLES);
  private readonly output = this.arena.complex(BLOCK_SAMPLES);
  /** The modulator's samples for each output sample, including the SFO. */
  private readonly step: number;
  private readonly margin: number;
  private readonly distort: (samples: Float32Array) => void;
  private readonly maskedPhase?: () => number;
  private filter?: Resampler;
  private produced = 0;
  private noisePhase: number;
  /** Where the next impulse starts, or the one that is under way. */
  private impulseAt?: number;

  constructor(
    private readonly modulator: Modulator,
    private readonly settings: ChannelSettings,
    private readonly hasOscillator: boolean,
  ) {
    const { snr = Infinity, sampleRate = modulator.sampleRate, ppm, seed } = settings;
    this.sampleRate = sampleRate;
    this.step = modulator.sampleRate / (sampleRate * (1 + ppm * 1e-6));
    this.power = 1 + (fromDb(-snr) * sampleRate) / modulator.noiseBandwidthHz;
    this.random = new Random(seed);
    this.noisePhase = this.random.uniform();
    const noiseSeeds = range(1, 16).map(() => this.random.uint32());
    this.noiseState = this.arena.copy(Int32Array, noiseSeeds);
    this.paths = pathsOf(settings, this.random);
    this.distort = distortion(modulator, settings);
    if (settings.oscillator)
      this.maskedPhase = maskedPhaseNoise(this.arena, settings.oscillator, sampleRate, this.random);
    const longestDelay = Math.max(...this.paths.map((path) => Math.abs(this.delayOf(path))));
    this.margin = Math.ceil(FILTER_REACH * Math.max(1, this.step) + longestDelay) + 3;
    const capacity = Math.ceil(BLOCK_SAMPLES * this.step) + 2 * this.margin + MAX_MODULATOR_SAMPLES;
    this.input = new SampleQueue(this.arena, capacity, -this.margin);
    this.input.extend(this.margin);
  }

  /** The next block of samples, in kernel memory and valid until the next call. Lost samples make it shorter. */
  next(): Float32Array {
    const { settings } = this;
    const block = { samples: this.output, position: this.produced, sampleRate: this.sampleRate };
    this.propagate();
    if (this.hasOscillator) this.applyOscillator();
    applyHum(block, settings);
    this.addTones();
    this.addImpulses();
    if (this.power > 1) kernels.addNoise(this.noiseState, this.power - 1, BLOCK_SAMPLES, this.output);
    applyGainSteps(block, settings);
    applyClipping(block, settings, this.power);
    this.produced += BLOCK_SAMPLES;
    return dropSamples(block, settings);
  }

  close(): void {
    this.arena.release();
  }

  /** A path's delay in the modulator's samples. */
  private delayOf({ delayUs }: ChannelPath): number {
    return delayUs * 1e-6 * this.modulator.sampleRate;
  }

  private propagate(): void {
    const { input, output, scratch, step } = this;
    const first = Math.floor(this.produced * step) - this.margin;
    const count = Math.ceil(BLOCK_SAMPLES * step) + 2 * this.margin;
    input.discardBefore(first);
    while (input.end < first + count) {
      const { end } = input;
      input.append(this.modulator.next());
      this.distort(input.view(end, input.end - end));
    }
    kernels.clearComplex(output, BLOCK_SAMPLES);
    for (const path of this.paths) {
      const start = this.produced * step - this.delayOf(path);
      if (step === 1 && Number.isInteger(start)) input.copyTo(start, scratch);
      else this.interpolator().run(input.view(first, count), start - first, step, scratch);
      applyRays(path.rays, scratch, this.produced, this.sampleRate);
      kernels.accumulate(scratch, BLOCK_SAMPLES, output);
    }
  }

  private interpolator(): Resampler {
    const stretch = Math.max(1, this.step);
    return (this.filter ??= new Resampler(this.arena, {
      response: (t) => kaiserLowPass(t / stretch, FILTER_REACH, ATTENUATION_DB) / stretch,
      reach: FILTER_REACH * stretch,
      phases: Math.ceil(FILTER_PHASES / stretch),
    }));
  }

  /** The radio's oscillator: CFO, drift, phase noise and spectral inversion. */
  private applyOscillator(): void {
    const { phases, scratch, sampleRate } = this;
    const { offset, drift, phaseNoise, invert } = this.settings;
    kernels.clearComplex(scratch, BLOCK_SAMPLES / 2);
    if (phaseNoise > 0)
      kernels.addNoise(this.noiseState, (2 * phaseNoise) / (TWO_PI * sampleRate), BLOCK_SAMPLES / 2, scratch);
    const seconds = this.produced / sampleRate;
    const start = wrapCycles(seconds * (offset + (drift * seconds) / 2));
    const frequency = wrapCycles((offset + drift * seconds) / sampleRate);
    const chirp = drift / sampleRate ** 2 / 2;
    let phase = this.noisePhase;
    for (let n = 0; n < BLOCK_SAMPLES; n++) {
      phase += scratch[n];
      phases[n] = CYCLE * (start + n * (frequency + n * chirp) + phase + (this.maskedPhase?.() ?? 0));
    }
    this.noisePhase = wrapCycles(phase);
    kernels.rotateByPhases(phases, Number(invert), BLOCK_SAMPLES, this.output);
  }

  private addTones(): void {
    const { scratch } = this;
    for (const [hertz, levelDb] of this.settings.tones ?? []) {
      const frequency = hertz / this.sampleRate;
      kernels.clearComplex(scratch, BLOCK_SAMPLES);
      const amplitude = Math.sqrt(fromDb(levelDb));
      kernels.mix(scratch, BLOCK_SAMPLES, -1, 0, amplitude, frequency * this.produced, frequency, scratch);
      kernels.accumulate(scratch, BLOCK_SAMPLES, this.output);
    }
  }

  /** Gated noise, at exponentially distributed intervals. Its level is relative to the signal, in the signal's own band. */
  private addImpulses(): void {
    if (!this.settings.impulses) return;
    const { produced, sampleRate, scratch } = this;
    const [perSecond, microseconds, levelDb] = this.settings.impulses;
    const length = Math.max(1, Math.round(microseconds * 1e-6 * sampleRate));
    const pause = (): number =>
      Math.round(-Math.log(this.random.uniform()) * Math.max(0, sampleRate / perSecond - length));
    const power = (fromDb(levelDb) * sampleRate) / this.modulator.noiseBandwidthHz;
    this.impulseAt ??= pause();
    for (; this.impulseAt < produced + BLOCK_SAMPLES; this.impulseAt += length + pause()) {
      const first = Math.max(0, this.impulseAt - produced);
      const end = this.impulseAt + length - produced;
      const count = Math.min(BLOCK_SAMPLES, end) - first;
      kernels.clearComplex(scratch, count);
      kernels.addNoise(this.noiseState, power, count, scratch);
      kernels.accumulate(scratch, count, slice(this.output, first, count));
      if (end > BLOCK_SAMPLES) return;
    }
  }
}
