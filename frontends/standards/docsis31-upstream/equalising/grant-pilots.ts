// What a grant's pilots tell in one frame: its delay, how fast its phase turns, and the channel on their subcarriers.
import { angleCycles, fromDb, TWO_PI } from "../../../../common/maths.js";
import type { GrantPart } from "../layout/grant-layout.js";
import { requiredCnrDb } from "../parameters.js";
import { pilotSigns } from "../sequences.js";
import type { Rotation } from "../sync/upstream-clock.js";

/** The estimates are designed for an SNR this far below table 18's, which is near where the code fails. */
const DESIGN_MARGIN_DB = 3;
/** The rotation is measured in stretches of this many subcarriers, so that the clock can tell SFO from CFO. */
const STRETCH_SUBCARRIERS = 128;
/** The standard deviation of a burst's rotation once the clock is locked, in cycles a symbol. */
const USUAL_ROTATION = 0.001;

interface Pilot {
  subcarrier: number;
  symbol: number;
  re: number;
  im: number;
}

/** The channel on each subcarrier that has pilots, in rising order, without the delay and at unit mean power. */
export interface PilotComb {
  subcarriers: number[];
  values: number[];
}

export interface PilotEstimate {
  comb: PilotComb;
  /** The mean power of a data cell. */
  power: number;
  /** In useful parts, so that the phase falls by this many cycles from one subcarrier to the next. */
  delay: number;
  /** In cycles a symbol. */
  rotation: number;
  rotations: Rotation[];
  /** How alike neighbouring values of the comb are: near 1 for a burst, and near 0 for noise. */
  coherence: number;
}

export function designNoise(bits: number): number {
  return fromDb(DESIGN_MARGIN_DB - requiredCnrDb(bits));
}

function pilotsOf({ minislots }: GrantPart, grid: Float32Array[], width: number): Pilot[] {
  const signs = pilotSigns();
  const pilots: Pilot[] = [];
  minislots.forEach(({ subcarrier: first, pilots: { cells } }, n) => {
    for (const { offset, symbol, isComplementary, amplitude } of cells) {
      if (isComplementary) continue;
      const at = 2 * (n * width + offset);
      const gain = signs[first + offset] / amplitude;
      pilots.push({
        subcarrier: first + offset,
        symbol,
        re: gain * grid[symbol][at],
        im: gain * grid[symbol][at + 1],
      });
    }
  });
  return pilots;
}

function rotate(pilot: Pilot, cycles: number): void {
  const cos = Math.cos(TWO_PI * cycles);
  const sin = Math.sin(TWO_PI * cycles);
  const { re, im } = pilot;
  pilot.re = re * cos - im * sin;
  pilot.im = re * sin + im * cos;
}

/** From the pilots that are a minislot apart. A minislot that has no neighbour gives those at its two ends. */
function delayOf(pilots: Pilot[], width: number): number {
  const bySubcarrier = new Map(pilots.toReversed().map((pilot) => [pilot.subcarrier, pilot]));
  for (const lag of [width, width - 1]) {
    let re = 0;
    let im = 0;
    for (const low of bySubcarrier.values()) {
      const high = bySubcarrier.get(low.subcarrier + lag);
      if (!high) continue;
      re += low.re * high.re + low.im * high.im;
      im += low.im * high.re - low.re * high.im;
    }
    if (re !== 0) return angleCycles(re, im) / lag;
  }
  return 0;
}

/** Compares each later pilot with the straight line between the two beside it in the first symbol. */
function rotationsOf(pilots: Pilot[], width: number, noise: number): Rotation[] {
  const firsts = pilots.filter(({ symbol }) => symbol === 0);
  const stretches: { cycles: number; weight: number; subcarrier: number }[] = [];
  let below = 0;
  for (const { subcarrier, symbol, re, im } of pilots) {
    while (below + 1 < firsts.length && firsts[below + 1].subcarrier <= subcarrier) below++;
    const low = firsts[below];
    const high = firsts[Math.min(below + 1, firsts.length - 1)];
    const gap = high.subcarrier - low.subcarrier;
    if (symbol === 0 || (subcarrier > low.subcarrier && (gap === 0 || gap > width))) continue;
    const share = (subcarrier - low.subcarrier) / gap || 0;
    const expectedRe = low.re + share * (high.re - low.re);
    const expectedIm = low.im + share * (high.im - low.im);
    const index = Math.floor((subcarrier - pilots[0].subcarrier) / STRETCH_SUBCARRIERS);
    const stretch = (stretches[index] ??= { cycles: 0, weight: 0, subcarrier: 0 });
    stretch.cycles +=
      symbol * angleCycles(re * expectedRe + im * expectedIm, im * expectedRe - re * expectedIm);
    stretch.weight += symbol ** 2;
    stretch.subcarrier += symbol ** 2 * subcarrier;
  }
  return Object.values(stretches).map(({ cycles, weight, subcarrier }) => ({
    subcarrier: subcarrier / weight,
    cyclesPerSymbol: cycles / weight,
    variance: noise / TWO_PI ** 2 / weight,
  }));
}

/** The mean of the rotations, drawn towards zero as far as they are uncertain. */
function meanRotation(rotations: Rotation[]): number {
  const weight = rotations.reduce((total, { variance }) => total + 1 / variance, USUAL_ROTATION ** -2);
  return (
    rotations.reduce((total, { cyclesPerSymbol, variance }) => total + cyclesPerSymbol / variance, 0) / weight
  );
}

/** A subcarrier has one pilot or two. */
function combOf(pilots: Pilot[], gain: number): PilotComb {
  const comb: PilotComb = { subcarriers: [], values: [] };
  for (let n = 0; n < pilots.length; n++) {
    const first = pilots[n];
    const second = pilots.at(n + 1)?.subcarrier === first.subcarrier ? pilots[++n] : first;
    comb.subcarriers.push(first.subcarrier);
    comb.values.push((gain * (first.re + second.re)) / 2, (gain * (first.im + second.im)) / 2);
  }
  return comb;
}

function coherenceOf({ values }: PilotComb): number {
  let total = 0;
  for (let at = 2; at < values.length; at++) total += values[at] * values[at - 2];
  return total / (values.length / 2 - 1);
}

/** `grid` has a row for each symbol. A `rotation` that is given replaces the pilots' own. */
export function readPilots(
  part: GrantPart,
  grid: Float32Array[],
  { width, bits, rotation: given }: { width: number; bits: number; rotation?: number },
): PilotEstimate {
  const pilots = pilotsOf(part, grid, width);
  const power = pilots.reduce((total, { re, im }) => total + re * re + im * im, 0) / pilots.length;
  const derotate = (cycles: number): void => {
    for (const pilot of pilots) if (pilot.symbol > 0) rotate(pilot, -cycles * pilot.symbol);
  };
  if (given) derotate(given);
  const delay = delayOf(pilots, width);
  for (const pilot of pilots) rotate(pilot, delay * pilot.subcarrier);
  const rotations = given === undefined ? rotationsOf(pilots, width, designNoise(bits)) : [];
  const rotation = given ?? meanRotation(rotations);
  if (given === undefined) derotate(rotation);
  const comb = combOf(pilots, 1 / Math.sqrt(power || 1));
  return { comb, power, delay, rotation, rotations, coherence: coherenceOf(comb) };
}
