// What the header before a type 2 slice's frames says (clause 7.2.1).
import { blockCellsOf, type CodingFields } from "../parameters.js";

/** A packet that only fills the slice has a constellation of zero, and so many cells. */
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

/** Up to the next header. It holds for the constellations of later editions too. */
export function cellsAfter({ fecType, mod, frames }: FrameHeader): number {
  return (
    frames *
    (mod === 0 ? STUFFING_CELLS : blockCellsOf({ size: fecType ? "normal" : "short", bits: 2 * mod + 2 }))
  );
}
