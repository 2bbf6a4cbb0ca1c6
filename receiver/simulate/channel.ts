import { z } from "zod";
import { fromDb, TWO_PI, wrapCycles } from "../../frontends/dsp/maths.js";
import { kaiserLowPass } from "../../frontends/dsp/pulses.js";
import { Random } from "../../frontends/dsp/random.js";
import { Resampler } from "../../frontends/dsp/resampler.js";
import { SampleQueue } from "../../frontends/dsp/sample-queue.js";
import { Arena } from "../../frontends/kernels/arena.js";
import { kernels } from "../../frontends/kernels/runtime.js";
import { decimal, integer, listOf, quantity, splitAt } from "../../frontends/option-types.js";
import type { Modulator } from "../../frontends/contract.js";

const BLOCK_SAMPLES = 1 << 14;
const FILTER_REACH = 32;
const ATTENUATION_DB = 75;
const FILTER_PHASES = 2048;
/** No modulator delivers more at once. */
const LONGEST_STRETCH = 1 << 18;

const echo = splitAt(
  ":",
  z.tuple(
    [decimal(-1000, 1000), decimal(-100, 20), decimal(-360, 360).default(0), decimal(-1e4, 1e4).default(0)],
    {
      error: "must be like 1.2:-20:45",
    },
  ),
);

export const channelSchema = z.object({
  sampleRate: quantity(1e3, 1e10).optional().describe("of the recording (default: the modulator's own)"),
  snr: decimal(-30, 100).optional().describe("in dB: Es/N0 for a single carrier (default: no noise)"),
  offset: quantity(-1e10, 1e10).default(0).describe("of the carrier from the centre, in Hz"),
  drift: quantity(-1e7, 1e7).default(0).describe("of the carrier, in Hz a second"),
  ppm: decimal(-1000, 1000).default(0).describe("how fast the radio's clock runs, in parts per million"),
  phaseNoise: quantity(0, 1e6).default(0).describe("the oscillator's line width in Hz"),
  echoes: listOf(echo).optional().describe("as microseconds:dB:degrees:Hz of Doppler, with commas between"),
  tones: listOf(
    splitAt(":", z.tuple([quantity(-1e10, 1e10), decimal(-150, 50)], { error: "must be like 3.1M:-40" })),
  )
    .optional()
    .describe("interfering carriers, as Hz from the centre:dB, with commas between"),
  invert: z.boolean().default(false).describe("turn the spectrum over"),
  seed: integer(0, 2 ** 31 - 1)
    .default(1)
    .describe("of the noise"),
});

export type ChannelSettings = z.output<typeof channelSchema>;

interface Path {
  /** In the modulator's samples. */
  delay: number;
  gain: number;
  cycles: number;
  dopplerHz: number;
}

/** The direct path and the echoes, with a total power of one. */
function pathsOf({ echoes = [] }: ChannelSettings, sampleRate: number): Path[] {
  const all = [[0, 0, 0, 0], ...echoes];
  const total = all.reduce((sum, [, levelDb]) => sum + fromDb(levelDb), 0);
  return all.map(([microseconds, levelDb, degrees, dopplerHz]) => ({
    delay: microseconds * 1e-6 * sampleRate,
    gain: Math.sqrt(fromDb(levelDb) / total),
    cycles: degrees / 360,
    dopplerHz,
  }));
}

/** What lies between a modulator and a recording: echoes, the radio's clock and oscillator, and noise. */
export class Channel {
  readonly sampleRate: number;
  /** Of the output: the signal's is one. */
  readonly power: number;
  private readonly arena = new Arena();
  private readonly random: Random;
  private readonly paths: Path[];
  private readonly filter: Resampler;
  private readonly input: SampleQueue;
  private readonly pathOutput = this.arena.complex(BLOCK_SAMPLES);
  private readonly output = new Float32Array(2 * BLOCK_SAMPLES);
  /** The modulator's samples for each of ours. */
  private readonly step: number;
  private readonly margin: number;
  private produced = 0;
  private phaseWander: number;

  constructor(
    private readonly modulator: Modulator,
    private readonly settings: ChannelSettings,
  ) {
    this.sampleRate = settings.sampleRate ?? modulator.sampleRate;
    this.step = modulator.sampleRate / (this.sampleRate * (1 + settings.ppm * 1e-6));
    this.power =
      1 +
      (settings.snr === undefined
        ? 0
        : (fromDb(-settings.snr) * this.sampleRate) / modulator.noiseBandwidthHz);
    this.random = new Random(settings.seed);
    this.phaseWander = this.random.uniform();
    this.paths = pathsOf(settings, modulator.sampleRate);
    const stretch = Math.max(1, this.step);
    const response = (t: number): number =>
      kaiserLowPass(t / stretch, FILTER_REACH, ATTENUATION_DB) / stretch;
    this.filter = new Resampler(this.arena, {
      response,
      reach: FILTER_REACH * stretch,
      phases: Math.ceil(FILTER_PHASES / stretch),
    });
    this.margin =
      this.filter.margin + Math.ceil(Math.max(...this.paths.map(({ delay }) => Math.abs(delay)))) + 1;
    const capacity = Math.ceil(BLOCK_SAMPLES * this.step) + 2 * this.margin + LONGEST_STRETCH;
    this.input = new SampleQueue(this.arena, capacity, -this.margin);
    this.input.extend(this.margin);
  }

  /** The next block of samples, valid until the next call. */
  next(): Float32Array {
    this.propagate();
    this.tune();
    this.addTones();
    this.addNoise();
    this.produced += BLOCK_SAMPLES;
    return this.output;
  }

  close(): void {
    this.arena.release();
  }

  private propagate(): void {
    const { input, output, pathOutput } = this;
    const first = Math.floor(this.produced * this.step) - this.margin;
    const count = Math.ceil(BLOCK_SAMPLES * this.step) + 2 * this.margin;
    input.discardBefore(first);
    while (input.end < first + count) input.append(this.modulator.next());
    output.fill(0);
    for (const { delay, gain, cycles, dopplerHz } of this.paths) {
      this.filter.run(
        input.view(first, count),
        this.produced * this.step - delay - first,
        this.step,
        pathOutput,
      );
      const frequency = dopplerHz / this.sampleRate;
      kernels.mix(
        pathOutput,
        BLOCK_SAMPLES,
        0,
        0,
        gain,
        cycles + frequency * this.produced,
        frequency,
        pathOutput,
      );
      for (let i = 0; i < output.length; i++) output[i] += pathOutput[i];
    }
  }

  private tune(): void {
    const { output } = this;
    const { offset, drift, phaseNoise, invert } = this.settings;
    const wanderCycles = Math.sqrt(phaseNoise / (TWO_PI * this.sampleRate));
    for (let n = 0; n < BLOCK_SAMPLES; n++) {
      const seconds = (this.produced + n) / this.sampleRate;
      if (phaseNoise > 0) this.phaseWander += wanderCycles * this.random.gaussian();
      const angle = TWO_PI * wrapCycles(seconds * (offset + (drift * seconds) / 2) + this.phaseWander);
      const re = output[2 * n];
      const im = invert ? -output[2 * n + 1] : output[2 * n + 1];
      const cos = Math.cos(angle);
      const sin = Math.sin(angle);
      output[2 * n] = re * cos - im * sin;
      output[2 * n + 1] = re * sin + im * cos;
    }
  }

  private addTones(): void {
    for (const [hertz, levelDb] of this.settings.tones ?? []) {
      const amplitude = Math.sqrt(fromDb(levelDb));
      for (let n = 0; n < BLOCK_SAMPLES; n++) {
        const angle = TWO_PI * wrapCycles((hertz * (this.produced + n)) / this.sampleRate);
        this.output[2 * n] += amplitude * Math.cos(angle);
        this.output[2 * n + 1] += amplitude * Math.sin(angle);
      }
    }
  }

  private addNoise(): void {
    const deviation = Math.sqrt((this.power - 1) / 2);
    if (deviation === 0) return;
    for (let i = 0; i < this.output.length; i++) this.output[i] += deviation * this.random.gaussian();
  }
}
