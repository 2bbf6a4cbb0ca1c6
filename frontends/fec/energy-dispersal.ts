const INITIAL_STATE = 0b000_0000_1010_1001;

/** The PRBS 1 + x¹⁴ + x¹⁵ with which every DVB system scrambles its data, packed into bytes (EN 300 744 clause 4.3.1). */
export function dispersalPrbs(bytes: number, initialState = INITIAL_STATE): Uint8Array {
  const sequence = new Uint8Array(bytes);
  let state = initialState;
  for (let i = 0; i < 8 * bytes; i++) {
    const bit = ((state >> 13) ^ (state >> 14)) & 1;
    state = ((state << 1) | bit) & 0x7fff;
    sequence[i >> 3] |= bit << (7 - (i & 7));
  }
  return sequence;
}
