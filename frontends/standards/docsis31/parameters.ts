// The numerology of a DOCSIS 3.1 downstream. "DOCSIS 3.1 PHY" and all clause numbers here refer to CM-SP-PHYv3.1.
import { plcWidth } from "../../../demux/docsis/ocd.js";

export const CLOCK_HZ = 204.8e6;
/** Symbols are numbered from the one after a preamble, so the preamble is the last eight of a frame. */
export const FRAME_SYMBOLS = 128;
export const PLC_DATA_SYMBOLS = 120;
export const PILOT_AMPLITUDE = 2;
export const SCATTERED_PILOT_SPACING = 128;

/** From each edge of the PLC to that of the 6 MHz around it (clause 7.5.13.1). */
export const PLC_SURROUND_HZ = 2.8e6;
export const FULL_CODEWORD_BITS = 16200;
/** The payload of a full codeword, in bytes (clause 8.3.2). */
export const MAX_PAYLOAD_BYTES = 1777;

/** The SNR needed, by bits per cell (table 46, which has no QPSK). The two largest are from DOCS-PNM-MIB. */
export const REQUIRED_SNR_DB: ReadonlyMap<number, number> = new Map([
  [4, 15],
  [6, 21],
  [7, 24],
  [8, 27],
  [9, 30.5],
  [10, 34],
  [11, 37],
  [12, 41],
  [13, 46],
  [14, 52],
]);
export const DATA_BITS = [...REQUIRED_SNR_DB.keys()];
export const NCP_BITS = [2, 4, 6];

/** The parameters that can be measured before the PHY link channel (PLC) has been read. */
export interface Numerology {
  fftSize: number;
  cyclicPrefix: number;
}

export function spacingHz({ fftSize }: Pick<Numerology, "fftSize">): number {
  return CLOCK_HZ / fftSize;
}

export function symbolSeconds({ fftSize, cyclicPrefix }: Numerology): number {
  return (fftSize + cyclicPrefix) / CLOCK_HZ;
}

export function numerologyName({ fftSize, cyclicPrefix }: Numerology): string {
  return `${fftSize / 1024}K, prefix ${cyclicPrefix}`;
}

export function framePhase(symbol: number): number {
  return symbol & (FRAME_SYMBOLS - 1);
}

/** The eight continuous pilots around the PLC (clause 7.5.15.2.1). `plc` is the PLC's lowest subcarrier. */
export function predefinedPilots(fftSize: number, plc: number): number[] {
  const distances = [15, 24, 35, 47].map((distance) => (distance * fftSize) / 4096);
  return distances.flatMap((distance) => [plc - distance, plc + plcWidth(fftSize) - 1 + distance]);
}

/** How far above the PLC's upper neighbour the scattered pilots start in a symbol (clause 7.5.15.1). */
export function scatteredShift(fftSize: number, phase: number): number {
  return fftSize === 4096 ? phase : (2 * phase + (phase >> 6)) % SCATTERED_PILOT_SPACING;
}

export function maxInterleaverDepth(fftSize: number): number {
  return fftSize === 4096 ? 32 : 16;
}

/** The MAC bit rate for a symbol's bit loading, less the scattered pilots and the FEC, but ignoring the NCP. */
export function bitRateOf(bitsPerSymbol: number, seconds: number): number {
  const cellShare = 1 - 1 / SCATTERED_PILOT_SPACING;
  return (bitsPerSymbol * cellShare * 8 * MAX_PAYLOAD_BYTES) / FULL_CODEWORD_BITS / seconds;
}
