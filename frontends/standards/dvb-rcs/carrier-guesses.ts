// A burst's frequency and phase, from its preamble and from the fourth power of all its symbols.
import type { Sighting } from "../../families/burst/preamble-detector.js";
import { type Complex, innerProduct, slice, squaredMagnitude, sum } from "../../dsp/complex.js";
import { fft } from "../../dsp/fft.js";
import {
  angleCycles,
  best,
  clamp,
  nextPowerOfTwo,
  parabolicPeak,
  range,
  TWO_PI,
  wrapCycles,
} from "../../../common/maths.js";
import { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";

/** The search goes so many deviations from the preamble's frequency, and at least this far in cycles a symbol. */
const DEVIATIONS = 5.5;
const MIN_REACH = 2e-3;
const MAX_LINES = 4;
const MAX_CROWDS = 4;
const MAX_GUESSES = 6;
/** A line this strong needs no help. Over a burst, habits within the second crowd, and guesses within the third are one. */
const PLAIN_NATS = 25;
const CROWD_CYCLES = 0.08;
const MIN_CYCLES_APART = 0.02;
/** A line with less than this share of the highest is not looked at. */
const MIN_HEIGHT = 0.5;
/** A guess is worth decoding if it is within so many nats of the best. */
const RIVAL_NATS = 10;

/** In cycles a symbol, and cycles at the first. */
export interface CarrierGuess {
  frequency: number;
  phase: number;
}

/** The frequencies, in cycles a symbol, of the strongest lines within `reach` of `middle`. */
function strongestLines(lines: Float32Array, middle: number, reach: number): number[] {
  const size = lines.length / 2;
  const first = Math.floor((middle - reach) * size);
  const last = Math.ceil((middle + reach) * size);
  const heights = new Float64Array(last - first + 3);
  let top = 0;
  for (let i = 0; i < heights.length; i++) {
    const at = 2 * ((first - 1 + i) & (size - 1));
    heights[i] = Math.sqrt(lines[at] * lines[at] + lines[at + 1] * lines[at + 1]);
    top = Math.max(top, heights[i]);
  }
  const least = MIN_HEIGHT * top;
  const peaks = [] as number[];
  for (let i = 1; i < heights.length - 1; i++)
    if (heights[i] >= least && heights[i] >= heights[i - 1] && heights[i] > heights[i + 1]) peaks.push(i);
  const strongest = peaks.sort((a, b) => heights[b] - heights[a]).slice(0, MAX_LINES);
  if (strongest.length === 0) return [middle];
  return strongest.map(
    (i) => (first - 1 + i + parabolicPeak(heights[i - 1], heights[i], heights[i + 1])) / size,
  );
}

/** The places where `habits` crowd within `radius`, the most crowded first. */
function crowdsIn(habits: number[], radius: number): number[] {
  const crowds: number[] = [];
  for (let left = habits; crowds.length < MAX_CROWDS && left.length > 0;) {
    const members = best(
      left.map((habit) => left.filter((other) => Math.abs(other - habit) < radius)),
      ({ length }) => length,
    );
    if (members.length < 2) break;
    crowds.push(members.reduce((total, habit) => total + habit) / members.length);
    left = left.filter((habit) => !members.includes(habit));
  }
  return crowds;
}

/**
 * The likeliest first. `symbols` and `preamble` are in kernel memory. `habits` gives the frequencies of earlier bursts:
 * terminals keep theirs, which helps where a burst is too short and weak to show its own.
 */
export function guessCarrier(
  symbols: Float32Array,
  preamble: Float32Array,
  sighting: Sighting,
  habits: () => number[],
): CarrierGuess[] {
  const count = symbols.length / 2;
  const known = preamble.length / 2;
  const snr = clamp(sighting.coherence / (1 - sighting.coherence), 0.5, 20);
  const reach = clamp((DEVIATIONS * Math.sqrt(6 / (snr * known ** 3))) / TWO_PI, MIN_REACH, 0.1);
  return Arena.scoped((arena) => {
    const size = nextPowerOfTwo(2.5 * count);
    const powers = arena.complex(size);
    const lines = arena.complex(size);
    kernels.fourthPowers(symbols, count, powers);
    fft(powers, lines);
    const energy = kernels.energy(powers, count);
    const turned = (values: Float32Array, length: number, frequency: number): Float32Array => {
      kernels.mix(values, length, 0, 0, 1, 0, -frequency, lines);
      return slice(lines, 0, length);
    };
    const weigh = (frequency: number): Evidence => ({
      frequency,
      line: scaled(sum(turned(powers, count, 4 * frequency)), 1 / Math.sqrt(energy)),
      match: scaled(
        innerProduct(turned(symbols, known, frequency), preamble),
        (2 * snr) / Math.sqrt(sighting.power),
      ),
    });
    const found = strongestLines(lines, 4 * sighting.frequency, 4 * reach).map((line) => weigh(line / 4));
    const isPlain = found.length === 1 && squaredMagnitude(found[0].line) > PLAIN_NATS;
    const near = isPlain ? [] : habits().filter((habit) => Math.abs(habit - sighting.frequency) < reach);
    const radius = CROWD_CYCLES / count;
    const priorOf = (frequency: number): number =>
      Math.log(1 + 2 * near.filter((habit) => Math.abs(habit - frequency) < radius).length);
    const guesses = [...found, ...crowdsIn(near, radius).map(weigh)].flatMap((evidence) =>
      guessesFrom(evidence, priorOf(evidence.frequency)),
    );
    return shortlist(guesses, count);
  });
}

/** What speaks for a frequency. In nats, that is the line's power and the preamble's match along the phase. */
interface Evidence {
  frequency: number;
  line: Complex;
  match: Complex;
}

type Weighed = CarrierGuess & { nats: number };

const scaled = ({ re, im }: Complex, gain: number): Complex => ({ re: re * gain, im: im * gain });

/** The line leaves four phases. Each is drawn towards the preamble's, as far as that is the surer. */
function guessesFrom({ frequency, line, match }: Evidence, priorNats: number): Weighed[] {
  const lineNats = squaredMagnitude(line);
  const matchNats = Math.sqrt(squaredMagnitude(match));
  return range(0, 3).map((quarter) => {
    const own = (angleCycles(line.re, line.im) + quarter) / 4;
    const pull =
      (wrapCycles(angleCycles(match.re, match.im) - own) * matchNats) / (matchNats + 32 * lineNats);
    return { frequency, phase: own + pull, nats: priorNats + lineNats + along(match, own) };
  });
}

function shortlist(guesses: Weighed[], count: number): CarrierGuess[] {
  const apart = (a: Weighed, b: Weighed, symbol: number): number =>
    Math.abs(wrapCycles(a.phase - b.phase) + (a.frequency - b.frequency) * symbol);
  const kept: Weighed[] = [];
  for (const guess of guesses.sort((a, b) => b.nats - a.nats)) {
    if (kept.length === MAX_GUESSES || guess.nats < guesses[0].nats - RIVAL_NATS) break;
    if (
      kept.every((other) => Math.max(apart(guess, other, 0), apart(guess, other, count)) > MIN_CYCLES_APART)
    )
      kept.push(guess);
  }
  return kept;
}

function along({ re, im }: Complex, cycles: number): number {
  return re * Math.cos(TWO_PI * cycles) + im * Math.sin(TWO_PI * cycles);
}
