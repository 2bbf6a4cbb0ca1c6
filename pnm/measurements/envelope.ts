// What the power of a recording's samples does over time: hum, and impulses of noise.
import { median, TWO_PI } from "../../common/maths.js";
import { meanPower } from "../../frontends/dsp/complex.js";
import { BLOCK_SAMPLES, blockAsFloats } from "../../frontends/dsp/samples/sample-converter.js";
import type { Samples } from "../../frontends/dsp/samples/sample-format.js";
import type { Arena } from "../../frontends/kernels/arena.js";
import { kernels } from "../../frontends/kernels/runtime.js";
import { quantile } from "./statistics.js";

/** The mains' frequencies, and twice those, which a rectifier makes. */
export const HUM_HZ = [50, 60, 100, 120];
/** The power is also measured at these frequencies, to tell hum from a level that is merely unsteady. */
const CONTROL_HZ = [30, 75, 85, 140, 170];
const TRIED_HZ = [...HUM_HZ, ...CONTROL_HZ];
const HUM_CHUNK_SECONDS = 0.5e-3;
/** So many samples of each chunk show hum of a few tenths of a percent. */
const MAX_CHUNK_SAMPLES = 1024;
/** Less than this cannot tell 50 Hz from 60. */
const MIN_HUM_SECONDS = 0.09;

/** Impulses are sought in the power of this many samples at a time. */
const SLOT_SAMPLES = 32;
/** The search takes the first samples whole, and after that a share, which bounds its cost. */
const SEARCHED = { first: 1 << 22, perSecond: 1e6 };
/**
 * An impulse exceeds the median power by this many times as much as the 90th percentile does. Even a signal so
 * narrow that a slot's power is exponential does that only once in a billion slots.
 */
const IMPULSE_SPREADS = 13;
const MIN_IMPULSE_RATIO = 2;
/** The threshold is the median of those of this many blocks, so that a long impulse does not raise it. */
const REMEMBERED_BLOCKS = 7;

/** Sums, so that those of several seconds can be added. */
export interface Envelope {
  humSeconds: number;
  /** At each of `HUM_HZ` and then at the other frequencies: the square of the modulation's depth, times the seconds. */
  humSquares: number[];
  searchedSeconds: number;
  impulses: number;
  impulseSeconds: number;
  /** The impulses' power over the recording's usual power, times their seconds. */
  impulseEnergy: number;
}

export function addEnvelopes(a: Envelope, b: Envelope): Envelope {
  return {
    humSeconds: a.humSeconds + b.humSeconds,
    humSquares: a.humSquares.map((square, i) => square + b.humSquares[i]),
    searchedSeconds: a.searchedSeconds + b.searchedSeconds,
    impulses: a.impulses + b.impulses,
    impulseSeconds: a.impulseSeconds + b.impulseSeconds,
    impulseEnergy: a.impulseEnergy + b.impulseEnergy,
  };
}

/** The depth of amplitude modulation at `hertz`, which is half that of the power. */
function depthAt(hertz: number, times: number[], powers: number[]): number {
  const total = powers.reduce((sum, power) => sum + power, 0);
  let re = 0;
  let im = 0;
  for (let i = 0; i < times.length; i++) {
    const change = powers[i] - total / powers.length;
    re += change * Math.cos(TWO_PI * hertz * times[i]);
    im += change * Math.sin(TWO_PI * hertz * times[i]);
  }
  return Math.hypot(re, im) / total || 0;
}

export class EnvelopeMeter {
  private times: number[] = [];
  private powers: number[] = [];
  private samplesMeasured = 0;
  private samplesSearched = 0;
  private readonly thresholds: number[] = [];
  private counts = { searchedSeconds: 0, impulses: 0, impulseSeconds: 0, impulseEnergy: 0 };
  private readonly halfSlots: Float32Array;

  constructor(
    arena: Arena,
    private readonly sampleRate: number,
  ) {
    this.halfSlots = arena.complex((2 * BLOCK_SAMPLES) / SLOT_SAMPLES);
  }

  /** Takes samples that end at `seconds`. */
  add(samples: Samples, seconds: number): void {
    const count = samples.length / 2;
    const chunk = Math.ceil(count / Math.ceil(count / (HUM_CHUNK_SECONDS * this.sampleRate)));
    for (let first = 0; first < count; first += chunk) {
      this.times.push(seconds + (first - count) / this.sampleRate);
      this.powers.push(meanPower(blockAsFloats(samples, first, Math.min(chunk, MAX_CHUNK_SAMPLES))));
    }
    this.samplesMeasured += count;
    const allowed = SEARCHED.first + seconds * SEARCHED.perSecond;
    for (let first = 0; first < count && this.samplesSearched <= allowed; first += BLOCK_SAMPLES) {
      const block = blockAsFloats(samples, first);
      this.samplesSearched += block.length / 2;
      this.findImpulses(slotPowers(block, this.halfSlots));
    }
  }

  /** What was measured since the last call. */
  read(): Envelope {
    const { times, powers, counts } = this;
    const seconds = this.samplesMeasured / this.sampleRate;
    const humSeconds = seconds >= MIN_HUM_SECONDS ? seconds : 0;
    const humSquares = TRIED_HZ.map((hertz) => humSeconds * depthAt(hertz, times, powers) ** 2);
    this.times = [];
    this.powers = [];
    this.samplesMeasured = 0;
    this.counts = { searchedSeconds: 0, impulses: 0, impulseSeconds: 0, impulseEnergy: 0 };
    return { humSeconds, humSquares, ...counts };
  }

  private findImpulses(slots: Float32Array): void {
    const { counts, thresholds } = this;
    const slotSeconds = SLOT_SAMPLES / this.sampleRate;
    const sampled = this.thresholds.length < REMEMBERED_BLOCKS ? slots : everyFourth(slots);
    const usual = quantile(sampled, 0.5);
    const ratio = 1 + IMPULSE_SPREADS * (quantile(sampled, 0.9) / usual - 1);
    if (!Number.isFinite(ratio)) return;
    if (thresholds.push(Math.max(MIN_IMPULSE_RATIO, ratio)) > REMEMBERED_BLOCKS) thresholds.shift();
    const threshold = usual * median(thresholds);
    const foot = usual + (2 * (threshold - usual)) / IMPULSE_SPREADS;
    counts.searchedSeconds += slots.length * slotSeconds;
    for (let i = 0; i < slots.length; i++) {
      if (slots[i] <= threshold) continue;
      let first = i;
      while (slots[first - 1] > foot) first--;
      while (slots[i + 1] > foot) i++;
      // What lasts to the block's edge may be a change of level.
      if (first === 0 || i === slots.length - 1) continue;
      counts.impulses++;
      counts.impulseSeconds += (i - first + 1) * slotSeconds;
      for (let k = first; k <= i; k++) counts.impulseEnergy += (slots[k] / usual - 1) * slotSeconds;
    }
  }
}

/** These are enough for a block's quantiles, once those of several blocks are combined. */
function everyFourth(slots: Float32Array): Float32Array {
  const some = new Float32Array(slots.length >> 2);
  for (let i = 0; i < some.length; i++) some[i] = slots[4 * i];
  return some;
}

/** With no lag, the kernel gives the energy of each half of a slot as a complex value. */
function slotPowers(samples: Float32Array, halves: Float32Array): Float32Array {
  const slots = new Float32Array(Math.floor(samples.length / 2 / SLOT_SAMPLES));
  kernels.sumLagged(samples, 0, 2 * slots.length, halves);
  for (let slot = 0; slot < slots.length; slot++) slots[slot] = halves[4 * slot] + halves[4 * slot + 2];
  return slots;
}
