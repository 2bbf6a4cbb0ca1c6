// Reads one spectrum of a band: where carriers may be, how strong they are, and where to filter between them.
import { clamp, fromDb, toDb } from "../../common/maths.js";
import { leavesOf, type OccupiedBand, occupancyOf, RIPPLE, type Spectrum } from "../spectrum/occupancy.js";
import { overlaps, type Place, placeOf, type Span, spanOf } from "./place.js";

/** An echo's notches divide a television channel into lobes. These are the widths of such channels. */
const MIN_CHANNEL_HZ = 1.3e6;
const MAX_CHANNEL_HZ = 8.2e6;
/** At 0.3 of its width from its centre, a carrier still has all its level, and an echo's lobe 0.8 of it or less. */
const MIN_SHOULDER_LEVEL = 0.88;
/** The deepest notch is about as wide as a lobe, between their half-power points. */
const MAX_NOTCH_LOBES = 1.5;
const MIN_SHAPE_BINS = 10;
/** A part that is narrower than this share of a carrier, behind a shallow valley, is a pilot on its skirt. */
const MAX_PILOT_SHARE = 0.05;
/** A carrier that is known to be there needs only this much more than the noise floor to count as present. */
const MIN_PRESENCE = fromDb(1);
/** A neighbour's skirt has ended where it is within this of the lowest level between the two. */
const SKIRT_END = fromDb(2);
/** A filter's edge stays this share of the width outside its carrier's half-power point. */
const MIN_EDGE_MARGIN = 0.025;
/** The band that includes the widest roll-off, as a multiple of the width. */
const WHOLE_WIDTH = 1.4;
const MIN_POWER = 1e-20;

export interface Candidate {
  place: Place;
  /** It is listed as unknown if it cannot be identified. The others are only other readings of the same spectrum. */
  isListed: boolean;
  /** The edge of the samples cuts it off, or cuts off a part of it. */
  isCut: boolean;
}

const nodesOf = (band: OccupiedBand): OccupiedBand[] => [...band.parts.flatMap(nodesOf), band];
const rippledIn = (band: OccupiedBand): OccupiedBand[] =>
  band.parts.length > 0 && band.valleyDepth < RIPPLE ? [band] : band.parts.flatMap(rippledIn);
const widestOf = (bands: OccupiedBand[]): number => Math.max(...bands.map(({ width }) => width));
const lowEdge = ({ centre, width }: OccupiedBand): number => centre - width / 2;
const highEdge = ({ centre, width }: OccupiedBand): number => centre + width / 2;

/** Joins bands that are nearer than their own widths, since a deep notch reaches the noise floor. */
function joinNear(bands: OccupiedBand[]): OccupiedBand[] {
  if (bands.length < 2) return bands;
  const gaps = bands.slice(1).map((band, i) => lowEdge(band) - highEdge(bands[i]));
  const widest = gaps.indexOf(Math.max(...gaps));
  const parts = [bands.slice(0, widest + 1), bands.slice(widest + 1)].flatMap(joinNear);
  const lobes = [...leavesOf(bands[widest]).slice(-1), ...leavesOf(bands[widest + 1]).slice(0, 1)];
  if (parts.length > 2 || gaps[widest] > MAX_NOTCH_LOBES * widestOf(lobes)) return parts;
  const low = lowEdge(parts[0]);
  const high = highEdge(parts[1]);
  return [{ ...parts[0], centre: (low + high) / 2, width: high - low, parts, valleyDepth: Infinity }];
}

export class BandSurvey {
  /** The likeliest reading of the spectrum comes first, and then the others. */
  readonly candidates: Candidate[];
  /** The places whose valleys are shallow. Unless a part of one is identified, it is listed as one carrier. */
  readonly rippled: Place[];
  private readonly levels: Float64Array;
  private readonly floor: number;

  constructor(
    readonly spectrum: Spectrum,
    private readonly sampleRate: number,
  ) {
    const { bands, faintBands, levels, floor } = occupancyOf(spectrum);
    this.levels = levels;
    this.floor = floor;
    const trees = joinNear(bands);
    this.rippled = trees.flatMap(rippledIn).map((band) => this.placeOf(band));
    const likely = trees.flatMap((band) => this.likelyCarriers(band));
    const others = trees.flatMap(nodesOf).filter((band) => !likely.includes(band) && this.mayBeCarrier(band));
    const faint = faintBands
      .flatMap(leavesOf)
      .filter((each) => !likely.some((band) => overlaps(this.placeOf(band), this.placeOf(each))));
    // A carrier that fills the band has no edges to show.
    const whole = { place: { centreHz: 0, widthHz: sampleRate }, isListed: false, isCut: false };
    this.candidates = [
      ...likely.map((band) => this.candidateOf(band, true)),
      ...others.sort((a, b) => b.width - a.width).map((band) => this.candidateOf(band, false)),
      ...faint.map((band) => this.candidateOf(band, false)),
      ...(bands.length === 0 ? [whole] : []),
    ];
  }

  /** The power between a place's edges, with the noise that is there. */
  levelDbfs(place: Place): number {
    const bins = (place.widthHz / this.sampleRate) * this.levels.length;
    return toDb(bins * this.meanAround(place, -0.4, 0.4) + MIN_POWER);
  }

  /** A place's power density over the noise floor's. */
  contrastDb(place: Place): number {
    return toDb((this.meanAround(place, -0.4, 0.4) + MIN_POWER) / (this.floor + MIN_POWER));
  }

  hasPower(place: Place): boolean {
    return this.meanAround(place, -0.4, 0.4) > MIN_PRESENCE * this.floor;
  }

  /** All that a carrier may occupy: its roll-off, and any part that an echo has faded below half power. */
  extentOf(place: Place): Span {
    const whole = spanOf({ ...place, widthHz: WHOLE_WIDTH * place.widthHz });
    const threshold = Math.max(this.meanAround(place, -0.4, 0.4) / 16, RIPPLE * this.floor);
    const edgeBin = (side: number): number => {
      let bin = this.binAt(place.centreHz + (side * place.widthHz) / 2);
      const last = this.binAt(place.centreHz + side * place.widthHz);
      // A level that rises again is a neighbour's.
      for (let lowest = Infinity; bin !== last && this.levels[bin] > threshold; bin += side) {
        lowest = Math.min(lowest, this.levels[bin]);
        if (this.levels[bin] > SKIRT_END * lowest) return this.binAt(place.centreHz);
      }
      return bin;
    };
    return {
      lowHz: Math.min(whole.lowHz, this.frequencyAt(edgeBin(-1))),
      highHz: Math.max(whole.highHz, this.frequencyAt(edgeBin(1))),
    };
  }

  /** The widest span around a place that leaves out its neighbours. */
  passbandOf(place: Place, known: Place[]): Span {
    const listed = this.candidates.flatMap((each) => (each.isListed ? each.place : []));
    const neighbours = [...listed, ...known].filter((each) => !overlaps(each, place)).map(spanOf);
    const own = spanOf({ ...place, widthHz: (1 + 2 * MIN_EDGE_MARGIN) * place.widthHz });
    const below = Math.max(...neighbours.flatMap(({ highHz }) => (highHz < place.centreHz ? highHz : [])));
    const above = Math.min(...neighbours.flatMap(({ lowHz }) => (lowHz > place.centreHz ? lowHz : [])));
    return {
      lowHz: below > -Infinity ? Math.min(own.lowHz, this.skirtEnd(below, own.lowHz)) : -Infinity,
      highHz: above < Infinity ? Math.max(own.highHz, this.skirtEnd(above, own.highHz)) : Infinity,
    };
  }

  /** Walks from a neighbour's edge towards a carrier's, as far as the neighbour's skirt goes. */
  private skirtEnd(fromHz: number, toHz: number): number {
    const from = this.binAt(fromHz);
    const to = this.binAt(toHz);
    const between = this.levels.subarray(Math.min(from, to), Math.max(from, to) + 1);
    const lowest = between.reduce((least, level) => Math.min(least, level));
    let bin = from;
    while (this.levels[bin] > SKIRT_END * lowest) bin += Math.sign(to - from);
    return this.frequencyAt(bin);
  }

  /** A valley separates carriers if the parts have flat tops. Between rounded lobes it is an echo's notch. */
  private likelyCarriers(band: OccupiedBand): OccupiedBand[] {
    if (band.parts.length === 0) return [band];
    const maxPilotWidth = MAX_PILOT_SHARE * widestOf(band.parts.flatMap(leavesOf));
    const wide = band.parts.filter(({ width }) => width > maxPilotWidth);
    if (wide.length === 1 && band.valleyDepth < RIPPLE) return this.likelyCarriers(wide[0]);
    const rounded = band.parts.filter((part) => this.isMostlyRounded(part));
    // The channel's edge cuts its last lobe short, which may then seem flat.
    const lobeWidth = widestOf(rounded.flatMap(leavesOf));
    const isOne =
      this.mayBeCarrier(band) && band.parts.every((part) => rounded.includes(part) || part.width < lobeWidth);
    return isOne ? [band] : band.parts.flatMap((part) => this.likelyCarriers(part));
  }

  private mayBeCarrier({ width, valleyDepth }: OccupiedBand): boolean {
    const widthHz = width * this.sampleRate;
    return valleyDepth < RIPPLE || (widthHz > MIN_CHANNEL_HZ && widthHz < MAX_CHANNEL_HZ);
  }

  private isMostlyRounded(band: OccupiedBand): boolean {
    return (
      leavesOf(band).reduce((total, leaf) => total + (this.isRounded(leaf) ? leaf.width : -leaf.width), 0) > 0
    );
  }

  private isRounded(band: OccupiedBand): boolean {
    const place = this.placeOf(band);
    const shoulders = (this.meanAround(place, -0.35, -0.25) + this.meanAround(place, 0.25, 0.35)) / 2;
    const isTooNarrow = band.width * this.levels.length < MIN_SHAPE_BINS;
    return isTooNarrow || shoulders < MIN_SHOULDER_LEVEL * this.meanAround(place, -0.1, 0.1);
  }

  private candidateOf(band: OccupiedBand, isListed: boolean): Candidate {
    return { place: this.placeOf(band), isListed, isCut: nodesOf(band).some(({ isCut }) => isCut) };
  }

  private placeOf(band: OccupiedBand): Place {
    return placeOf({ lowHz: lowEdge(band) * this.sampleRate, highHz: highEdge(band) * this.sampleRate });
  }

  /** The mean level between two offsets from a place's centre, which are shares of its width. */
  private meanAround({ centreHz, widthHz }: Place, from: number, to: number): number {
    const own = this.levels.subarray(
      this.binAt(centreHz + from * widthHz),
      this.binAt(centreHz + to * widthHz) + 1,
    );
    return own.reduce((total, level) => total + level, 0) / own.length;
  }

  private binAt(offsetHz: number): number {
    const bins = this.levels.length;
    return clamp(Math.round((offsetHz / this.sampleRate + 1 / 2) * bins), 0, bins - 1);
  }

  private frequencyAt(bin: number): number {
    return (bin / this.levels.length - 1 / 2) * this.sampleRate;
  }
}
