// Where a carrier lies in a band. Frequencies count from the centre of the samples.

/** Two places are the same if their centres are within this share of the width, and their widths within this ratio. */
const MAX_CENTRE_ERROR = 0.25;
const MAX_WIDTH_RATIO = 1.35;
/** The edges of touching carriers are measured to about this share of the narrower one. */
const EDGE_ERROR = 0.15;

export interface Span {
  lowHz: number;
  highHz: number;
}

export interface Place {
  centreHz: number;
  /** Between the half-power points. */
  widthHz: number;
}

export function spanOf({ centreHz, widthHz }: Place): Span {
  return { lowHz: centreHz - widthHz / 2, highHz: centreHz + widthHz / 2 };
}

export function placeOf({ lowHz, highHz }: Span): Place {
  return { centreHz: (lowHz + highHz) / 2, widthHz: highHz - lowHz };
}

export function isSamePlace(a: Place, b: Place): boolean {
  const widerHz = Math.max(a.widthHz, b.widthHz);
  const isNear = Math.abs(a.centreHz - b.centreHz) < MAX_CENTRE_ERROR * widerHz;
  return isNear && widerHz < MAX_WIDTH_RATIO * Math.min(a.widthHz, b.widthHz);
}

export function overlaps(a: Place, b: Place): boolean {
  const sharedHz = (a.widthHz + b.widthHz) / 2 - Math.abs(a.centreHz - b.centreHz);
  return sharedHz > EDGE_ERROR * Math.min(a.widthHz, b.widthHz);
}

export function holds({ centreHz, widthHz }: Place, offsetHz: number): boolean {
  return Math.abs(offsetHz - centreHz) <= widthHz / 2;
}

export const byFrequency = (a: { place: Place }, b: { place: Place }): number =>
  a.place.centreHz - b.place.centreHz;
