// The numbers of the DOCSIS 3.1 upstream (PHY clause 7.4).

export const FFT_SIZES = [2048, 4096];
/** The outer 3.7 MHz on each side of the transform are never used. */
export const EDGE_HZ = 3.7e6;
export const MIN_FRAME_SYMBOLS = 6;
export const MIN_DATA_BITS = 2;
export const MAX_DATA_BITS = 12;
/** Patterns 1 to 7 are for minislots of 8 subcarriers, and 8 to 14 are the same for 16. */
export const PATTERNS_PER_SIZE = 7;
/** The most cells in a frame: 36 symbols in 2K, or 18 in 4K. */
export const MAX_FRAME_CELLS = 36 * 2048;
/** A ranged modem's subcarriers are this near their frequencies (clause 7.4.2.1). */
export const MODEM_ERROR_HZ = 30;

/** Table 18, from QPSK up: the CNR at which a CMTS may lose one packet in a million. */
const REQUIRED_CNR_DB = [11, 14, 17, 20, 23, 26, 29, 32.5, 35.5, 39, 43];

export function requiredCnrDb(bits: number): number {
  return REQUIRED_CNR_DB[bits - MIN_DATA_BITS];
}

export function modulationName(bits: number): string {
  return bits === 2 ? "QPSK" : `${2 ** bits}-QAM`;
}
