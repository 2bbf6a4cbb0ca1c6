import { readBit } from "../../../../common/bits/packing.js";
import { delayProfile } from "../../../dsp/delay-profile.js";
import { best, range, wrapCycles } from "../../../../common/maths.js";
import { type PreamblePlace, SymbolReader } from "../../../families/ofdm/search/symbol-reader.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { Arena } from "../../../kernels/arena.js";
import {
  A_SAMPLES,
  ACTIVE_CARRIERS,
  C_SAMPLES,
  MIDDLE_CARRIER,
  type P1Fields,
  p1Signs,
  s1Steps,
  s2Steps,
  SCRAMBLER,
} from "./p1.js";

const BAND = { below: 480, width: 961 };
const MAX_SHIFT = BAND.below - 384;
/** The minimum correlation of the DBPSK steps with the S1 and S2 patterns: six standard deviations of noise. */
const MIN_MATCH = 0.22;
const PROFILE_SIZE = 4096;

/** Where a P1 symbol starts, and at which of the standard's sample rates. */
interface P1Place extends PreamblePlace {
  nativeRate: number;
}

export interface P1Detection extends P1Place, P1Fields {}

const placeOf = (active: number, shift: number): number =>
  BAND.below + shift + ACTIVE_CARRIERS[active] - MIDDLE_CARRIER;

/** The cosine of each step between active carriers, descrambled. The first has nothing before it. */
function stepsOf(row: Float32Array, shift: number): Float64Array {
  const steps = new Float64Array(ACTIVE_CARRIERS.length);
  for (let i = 1; i < steps.length; i++) {
    const now = 2 * placeOf(i, shift);
    const before = 2 * placeOf(i - 1, shift);
    const re = row[now] * row[before] + row[now + 1] * row[before + 1];
    const im = row[now + 1] * row[before] - row[now] * row[before + 1];
    const sign = readBit(SCRAMBLER, i) === readBit(SCRAMBLER, i - 1) ? 1 : -1;
    steps[i] = (sign * re) / Math.sqrt(re * re + im * im + 1e-30);
  }
  return steps;
}

function correlate(steps: Float64Array, first: number, pattern: number[]): number {
  let total = 0;
  for (let i = 0; i < pattern.length; i++) total += steps[first + i] * pattern[i];
  return total;
}

function decide(steps: Float64Array): P1Fields & { match: number } {
  const s1Length = s1Steps(0).length;
  const ofS1 = (value: number): number =>
    correlate(steps, 0, s1Steps(value)) + correlate(steps, steps.length - s1Length, s1Steps(value));
  const ofS2 = (value: number): number => correlate(steps, s1Length, s2Steps(value));
  const s1 = best(range(0, 7), ofS1);
  const s2 = best(range(0, 15), ofS2);
  return { s1, s2, match: (ofS1(s1) + ofS2(s2)) / steps.length };
}

/** The delay of the strongest path, as a fraction of the useful length. */
function delayOf(row: Float32Array, shift: number, fields: P1Fields): number {
  const response = new Float32Array(row.length);
  p1Signs(fields).forEach((sign, i) => {
    const at = 2 * placeOf(i, shift);
    response.set([sign * row[at], sign * row[at + 1]], at);
  });
  const powers = delayProfile(response, PROFILE_SIZE);
  return wrapCycles(powers.indexOf(Math.max(...powers)) / PROFILE_SIZE);
}

/** Decodes S1 and S2 of a P1 symbol whose place is roughly known, with an integer CFO of up to `maxShift` carriers. */
export function readP1(recording: Recording, place: P1Place, maxShift: number): P1Detection | undefined {
  const step = recording.sampleRate / place.nativeRate;
  const period = A_SAMPLES * step;
  const start = place.position + C_SAMPLES * step;
  const timing = { ...place, symbol: 0, position: start, period, guardRatio: 0, stepCycles: 0 };
  return Arena.scoped((arena) => {
    const reader = new SymbolReader(arena, recording, BAND, A_SAMPLES, place.nativeRate);
    const row = reader.read(timing, 0, reader.newRow());
    const reach = Math.min(MAX_SHIFT, maxShift);
    const guesses = range(-reach, reach).map((shift) => ({ shift, ...decide(stepsOf(row, shift)) }));
    const { shift, s1, s2, match } = best(guesses, (guess) => guess.match);
    if (match < MIN_MATCH) return undefined;
    const position = place.position + period * delayOf(row, shift, { s1, s2 });
    return { ...place, s1, s2, position, frequency: place.frequency + shift / period };
  });
}
