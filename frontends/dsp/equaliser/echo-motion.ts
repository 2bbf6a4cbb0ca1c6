import { angleCycles, fromDb, wrapCycles } from "../../../common/maths.js";
import type { Impairment } from "../../impairments.js";
import { kernels } from "../../kernels/runtime.js";
import { type Complex, slice, squaredMagnitude } from "../complex.js";

/** Taps this near to the strongest are its own pulse, which moves with the timing. */
const PULSE_TAPS = 6;
/** A weaker echo than this is not measured. */
export const MIN_MOVING_SHARE = fromDb(-20);
/** An echo moves if it turns this fast against the main path, and has turned this far. */
const MIN_DOPPLER_HZ = 0.5;
const MIN_CYCLES = 0.1;

const tapAt = (taps: Float32Array, index: number): Complex => ({
  re: taps[2 * index],
  im: taps[2 * index + 1],
});

/** The two strongest paths in order of delay, if the weaker is strong enough to measure. */
function strongestPair(taps: Float32Array): number[] | undefined {
  const count = taps.length / 2;
  const powerAt = (index: number): number => squaredMagnitude(tapAt(taps, index));
  const main = kernels.strongest(taps, count);
  const sides = [
    [0, main - PULSE_TAPS],
    [main + PULSE_TAPS + 1, count],
  ].filter(([first, end]) => first < end);
  const peaks = sides.map(
    ([first, end]) => first + kernels.strongest(slice(taps, first, end - first), end - first),
  );
  const [echo] = peaks.sort((a, b) => powerAt(b) - powerAt(a));
  return powerAt(echo) > MIN_MOVING_SHARE * powerAt(main) ? [main, echo].sort((a, b) => a - b) : undefined;
}

function relativePhase(taps: Float32Array, pair: number[]): number {
  const [early, late] = pair.map((index) => tapAt(taps, index));
  return angleCycles(late.re, late.im) - angleCycles(early.re, early.im);
}

/** Measures the Doppler shift of the strongest echo against the main path, from a channel's or an equaliser's taps. */
export class EchoMotionMeter {
  private last?: { pair: number[]; phase: number; seconds: number };
  private cycles = 0;
  private seconds = 0;

  add(taps: Float32Array, seconds: number): void {
    const { last } = this;
    if (last) {
      this.cycles += wrapCycles(relativePhase(taps, last.pair) - last.phase);
      this.seconds += seconds - last.seconds;
    }
    const pair = strongestPair(taps);
    this.last = pair && { pair, seconds, phase: relativePhase(taps, pair) };
  }

  /** The next taps are not comparable with the last. */
  interrupt(): void {
    this.last = undefined;
  }

  /** The mean since the last call, if the echo moved. */
  read(): Impairment | undefined {
    const cycles = Math.abs(this.cycles);
    const dopplerHz = cycles / this.seconds;
    this.cycles = 0;
    this.seconds = 0;
    return cycles >= MIN_CYCLES && dopplerHz >= MIN_DOPPLER_HZ ? { kind: "doppler", dopplerHz } : undefined;
  }
}
