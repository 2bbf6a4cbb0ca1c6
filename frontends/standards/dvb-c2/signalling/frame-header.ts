// The fields of the FECFrame header in a data slice of type 2: EN 302 769 clause 7.2.1.
import { blockCellsOf, type CodingFields } from "../parameters.js";

/** The cells of a stuffing packet, which is marked by a modulation code of zero (clause 7.2.6). */
const STUFFING_CELLS = 900;

export interface FrameHeader extends CodingFields {
  plpId: number;
  /** The XFECFrames that follow it: one or two. */
  frames: number;
}

export const messageOf = ({ plpId, fecType, mod, cod, frames }: FrameHeader): number =>
  (plpId << 8) | (fecType << 7) | (mod << 4) | (cod << 1) | (frames - 1);

export function headerOf(message: number): FrameHeader {
  return {
    plpId: message >> 8,
    fecType: (message >> 7) & 1,
    mod: (message >> 4) & 7,
    cod: (message >> 1) & 7,
    frames: (message & 1) + 1,
  };
}

/** The cells up to the next header (clause 7.2.5). The rule also covers the constellations of later editions. */
export function cellsAfter({ fecType, mod, frames }: FrameHeader): number {
  if (mod === 0) return frames * STUFFING_CELLS;
  return frames * blockCellsOf({ size: fecType ? "normal" : "short", bits: 2 * mod + 2 });
}
