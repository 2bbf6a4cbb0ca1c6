// Common path distortion (CPD): a corroded joint mixes the downstream's channels, and their beats fall in the return band.
import { range, toDb } from "../../common/maths.js";
import { frequencyAt, type FrequencyGrid } from "../measurements/measurement.js";
import { meanOf } from "../measurements/statistics.js";
import type { Interferer, Survey } from "./survey.js";
import { MAX_SLICES } from "./sweep.js";

/**
 * Second-order beats fall on multiples of the channels' spacing. Third-order beats of analogue carriers fall either side
 * of those, by as much as the carriers themselves lie off the multiples.
 */
const PLANS = [
  { spacingHz: 6e6, offsetHz: 1.25e6 },
  { spacingHz: 7e6, offsetHz: 0.25e6 },
  { spacingHz: 8e6, offsetHz: 0.75e6 },
];
/** Carriers in the aeronautical bands are offset by up to 25 kHz. */
const TOLERANCE_HZ = 30e3;
/** A comb has at least this many beats, at this share of the places where they could be seen. */
const COMB = { minBeats: 3, minShare: 2 / 3 };
/** The beats of QAM channels are noise, which is about 0.35 dB higher on each multiple than between them. */
const CUSP = { minDb: 0.15, sideHz: 1e6 };
/** The outer parts of a recording have the slopes of the radio's filter. */
const USABLE_SHARE = 0.9;

export interface Distortion {
  spacingHz: number;
  /** Of the beats over the floor, on average. */
  levelDb: number;
  beatsHz: number[];
  /** The beats are those of digital channels, and only ripple the floor. */
  isDigital: boolean;
}

/** The frequencies `offsetHz` over each multiple that lie at least `marginHz` within the usable band. */
function placesIn(
  grid: FrequencyGrid,
  bins: number,
  spacingHz: number,
  offsetHz: number,
  marginHz = 0,
): number[] {
  const [low, high] = [1 - USABLE_SHARE, 1 + USABLE_SHARE].map((share) =>
    frequencyAt(grid, (share * bins) / 2),
  );
  const first = Math.max(1, Math.ceil((low + marginHz - offsetHz) / spacingHz));
  return range(first, Math.floor((high - marginHz - offsetHz) / spacingHz)).map(
    (n) => n * spacingHz + offsetHz,
  );
}

function isComb(beats: unknown[], places: unknown[]): boolean {
  return beats.length >= COMB.minBeats && beats.length >= COMB.minShare * places.length;
}

function combOf(
  { interferers, floor }: Survey,
  grid: FrequencyGrid,
  plan: (typeof PLANS)[number],
): Distortion | undefined {
  const { spacingHz, offsetHz } = plan;
  const families = [0, -offsetHz, offsetHz].map((offset) => placesIn(grid, floor.length, spacingHz, offset));
  const beatsAt = (places: number[]): Interferer[] =>
    places.flatMap(
      (hz) =>
        interferers.find((each) => each.isCarrier && Math.abs(each.frequencyHz - hz) < TOLERANCE_HZ) ?? [],
    );
  if (![...families, families.flat()].some((places) => isComb(beatsAt(places), places))) return undefined;
  const beats = beatsAt(families.flat());
  const beatsHz = beats.map(({ frequencyHz }) => frequencyHz).sort((a, b) => a - b);
  return { spacingHz, levelDb: meanOf(beats.map(({ levelDb }) => levelDb)), beatsHz, isDigital: false };
}

function cuspsOf(
  { background, channels }: Survey,
  grid: FrequencyGrid,
  spacingHz: number,
  slices: number,
): Distortion | undefined {
  const isHidden = (hz: number): boolean =>
    channels.some(({ band, duty }) => duty > 0.5 && hz > band[0] - CUSP.sideHz && hz < band[1] + CUSP.sideHz);
  const places = placesIn(grid, background.length, spacingHz, 0, CUSP.sideHz).filter((hz) => !isHidden(hz));
  const levelAt = (hz: number): number => toDb(background[Math.round((hz - grid.firstHz) / grid.stepHz)]);
  const heightAt = (hz: number): number =>
    levelAt(hz) - (levelAt(hz - CUSP.sideHz) + levelAt(hz + CUSP.sideHz)) / 2;
  const beatsHz = places.filter((hz) => heightAt(hz) > CUSP.minDb * Math.sqrt(MAX_SLICES / slices));
  // So faint a sign must be at nearly every multiple.
  if (beatsHz.length < Math.max(COMB.minBeats, 0.8 * places.length)) return undefined;
  return { spacingHz, levelDb: meanOf(beatsHz.map(heightAt)), beatsHz, isDigital: true };
}

/** Whether the band has room for a comb of the narrowest spacing. */
export function canShowDistortion(grid: FrequencyGrid, bins: number): boolean {
  return placesIn(grid, bins, PLANS[0].spacingHz, 0).length >= COMB.minBeats;
}

/** The grid must be in radio frequencies. `slices` are those of the sweep, on which the floor's scatter depends. */
export function distortionOf(survey: Survey, grid: FrequencyGrid, slices: number): Distortion | undefined {
  const combs = PLANS.flatMap((plan) => combOf(survey, grid, plan) ?? []);
  const cusps = PLANS.flatMap(({ spacingHz }) => cuspsOf(survey, grid, spacingHz, slices) ?? []);
  return (combs.length > 0 ? combs : cusps).sort((a, b) => b.beatsHz.length - a.beatsHz.length).at(0);
}

/** Whether the distortion accounts for this interferer. */
export function isBeat(
  { frequencyHz, widthHz, isCarrier }: Interferer,
  { beatsHz, isDigital }: Distortion,
): boolean {
  return isCarrier !== isDigital && beatsHz.some((hz) => Math.abs(hz - frequencyHz) <= widthHz / 2);
}
