// Finds impulses in one band (PHY 9.4.3): a band-pass filter, and a CUSUM test of the power against a threshold.
import { fromDb, median } from "../../common/maths.js";
import { slice } from "../../frontends/dsp/complex.js";
import { Downconverter } from "../../frontends/dsp/downconverter.js";
import { BLOCK_SAMPLES } from "../../frontends/dsp/samples/sample-converter.js";
import { Arena } from "../../frontends/kernels/arena.js";
import { kernels } from "../../frontends/kernels/runtime.js";
import { blockMeans } from "../measurements/statistics.js";
import type { Band } from "./options.js";
import { MIN_POWER } from "./sweep.js";

/** The filter's slopes are this share of the band's width. In the widest band it rings for 1.3 µs. */
export const TRANSITION_SHARE = 1 / 3;
/**
 * An impulse has this many floors of power over the threshold, summed over its samples. At the least threshold, noise
 * alone gets so far once in 1e13 samples.
 */
const MIN_EXCESS = 40;
/** An impulse has ended when this much has been lost again. So one dip of its own noise does not split it. */
const ENDING_LOSS = 60;
/** What lasts longer is a carrier or a step of the floor, and the spectrum shows it. */
const MAX_SECONDS = 0.02;
/** The floor is the median of the means of blocks of this many samples. */
const FLOOR_BLOCK = 64;
const HIDDEN_SAMPLES = 50;

export interface Impulse {
  seconds: number;
  durationSeconds: number;
  /** The mean in the band, and the floor's there. */
  power: number;
  floor: number;
}

/** An impulse that a change of band cut in two is one. The filters hide the samples on both sides of the change. */
export function joinedImpulses(before: Impulse[], after: Impulse[], [low, high]: Band): Impulse[] {
  const first = before.at(-1);
  const second = after.at(0);
  if (
    !first ||
    !second ||
    second.seconds - first.seconds - first.durationSeconds > HIDDEN_SAMPLES / (high - low)
  )
    return [...before, ...after];
  const durationSeconds = second.seconds + second.durationSeconds - first.seconds;
  return [{ ...second, seconds: first.seconds, durationSeconds }, ...after.slice(1)];
}

export class ImpulseDetector {
  private readonly arena = new Arena();
  private readonly filter: Downconverter;
  private readonly powers: Float32Array;
  private readonly outputRate: number;
  /** How many of the filter's outputs count as one independent sample. */
  private readonly oversampling: number;
  /** The outputs that hold the filter's start. */
  private readonly settling: number;
  private position = 0;
  /** The cumulative sum of the power over the threshold since `start`, and its highest value, which came at `end`. */
  private readonly run = { sum: 0, energy: 0, start: 0, end: 0, maxSum: 0, energyAtEnd: 0, floor: 0 };

  /** `centreHz` and `startSeconds` are those of the samples, of which a call gives at most `maxSamples`. */
  constructor(
    readonly band: Band,
    private readonly thresholdDb: number,
    private readonly input: {
      sampleRate: number;
      centreHz: number;
      startSeconds: number;
      maxSamples: number;
    },
  ) {
    const { sampleRate, centreHz, maxSamples } = input;
    const width = (band[1] - band[0]) / sampleRate;
    const frequency = ((band[0] + band[1]) / 2 - centreHz) / sampleRate;
    // Only the power is wanted, so the slopes may alias.
    const decimation = Math.max(1, Math.round(1 / width));
    this.filter = new Downconverter(this.arena, {
      frequency,
      cutOff: width / 2,
      transition: TRANSITION_SHARE * width,
      decimation,
    });
    this.powers = this.arena.array(Float32Array, Math.ceil(maxSamples / decimation) + 8);
    this.outputRate = sampleRate / decimation;
    this.oversampling = Math.max(1, 1 / width / decimation);
    this.settling = Math.ceil(this.filter.margin / decimation);
  }

  /** Returns the impulses that have ended. `samples` are in kernel memory. */
  push(samples: Float32Array): Impulse[] {
    const powers = this.filtered(samples);
    if (this.position < this.settling) powers.fill(0, 0, this.settling - this.position);
    // A few last samples cannot tell the floor.
    if (powers.length >= 16 * FLOOR_BLOCK || this.run.floor === 0)
      this.run.floor = Math.max(MIN_POWER, median(blockMeans(powers, FLOOR_BLOCK)));
    const impulses = this.search(powers);
    this.position += powers.length;
    return impulses;
  }

  /** Returns an impulse that still lasts, and frees the filter. */
  close(): Impulse[] {
    this.arena.release();
    return this.endRun();
  }

  private filtered(samples: Float32Array): Float32Array {
    let count = 0;
    for (let at = 0; at < samples.length / 2; at += BLOCK_SAMPLES) {
      const output = this.filter.push(slice(samples, at, BLOCK_SAMPLES));
      const powers = this.powers.subarray(count, (count += output.length / 2));
      kernels.accumulatePower(output, powers.length, 1, powers.fill(0));
    }
    return this.powers.subarray(0, count);
  }

  /** Page's test. An impulse starts where the sum last left zero, and ends where the sum was highest. */
  private search(powers: Float32Array): Impulse[] {
    const { run, position } = this;
    const threshold = fromDb(this.thresholdDb) * run.floor;
    const scale = 1 / (run.floor * this.oversampling);
    const impulses: Impulse[] = [];
    for (let n = 0; n < powers.length; n++) {
      if (run.sum === 0 && powers[n] <= threshold) continue;
      if (run.sum === 0) run.start = position + n;
      run.sum += scale * (powers[n] - threshold);
      run.energy += powers[n];
      if (run.sum > run.maxSum) {
        run.maxSum = run.sum;
        run.end = position + n + 1;
        run.energyAtEnd = run.energy;
      } else if (run.sum <= 0 || run.sum < run.maxSum - this.endingLoss()) impulses.push(...this.endRun());
    }
    return impulses;
  }

  /** A high threshold makes each quiet sample count for more, which must not shorten the wait. */
  private endingLoss(): number {
    return ENDING_LOSS * Math.max(1, fromDb(this.thresholdDb) / 3);
  }

  private endRun(): Impulse[] {
    const { run, outputRate } = this;
    const { start, end, maxSum, energyAtEnd, floor } = run;
    run.sum = run.maxSum = run.energy = 0;
    const durationSeconds = (end - start) / outputRate;
    if (maxSum < MIN_EXCESS || durationSeconds > MAX_SECONDS) return [];
    return [
      {
        seconds: this.input.startSeconds + start / outputRate,
        durationSeconds,
        power: energyAtEnd / (end - start),
        floor,
      },
    ];
  }
}
