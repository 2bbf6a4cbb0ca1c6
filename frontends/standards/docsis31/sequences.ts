import { memoise } from "../../../common/memoise.js";
import { PILOT_AMPLITUDE } from "./parameters.js";

/** The PLC preamble (DOCSIS 3.1 PHY tables 48 and 49): a byte per subcarrier, with the first symbol's bit highest. */
const PREAMBLES: Record<number, number[]> = {
  4096: [0x2d, 0x8e, 0x79, 0x46, 0xef, 0x81, 0x53, 0x23],
  8192: [0x94, 0x64, 0x71, 0x17, 0xca, 0x19, 0x76, 0xe2, 0x79, 0xf7, 0xe0, 0xd5, 0xcc, 0xba, 0x58, 0x21],
};
export const PREAMBLE_SYMBOLS = 8;

/** The randomisers' initial states, with register D1 above D0 (clauses 7.5.5.3 and 7.5.13.8). */
export const DATA_SEED = 0xaaa555;
export const PLC_SEED = 0xb4c4a7;
const FIELD_POLYNOMIAL = 0x1053;

/** The ±1 of each symbol of the PLC's preamble, by subcarrier. */
export const preamble = memoise((fftSize: number) =>
  Array.from({ length: PREAMBLE_SYMBOLS }, (_, symbol) =>
    Int8Array.from(PREAMBLES[fftSize], (word) => 1 - 2 * ((word >> (7 - symbol)) & 1)),
  ),
);

/** The pilot's value on each subcarrier, from the PRBS of clause 7.5.15.3 in Galois form. */
export const pilotValues = memoise((fftSize: number) => {
  let state = 0x1fff;
  return Int8Array.from({ length: fftSize }, () => {
    const bit = state & 1;
    state = (state >> 1) ^ (bit ? 0x1013 : 0);
    return bit ? -PILOT_AMPLITUDE : PILOT_AMPLITUDE;
  });
});

const timesAlpha11 = memoise(() =>
  Uint16Array.from({ length: 4096 }, (_, element) => {
    for (let i = 0; i < 11; i++) element = (element << 1) ^ (element >> 11 ? FIELD_POLYNOMIAL : 0);
    return element;
  }),
);

/** Fills `states` with the PRBS of x² + x + α¹¹ over GF(2¹²). Bit i inverts bit i of a cell, so 16 bits suffice. */
export function randomise(seed: number, states: Uint16Array | Uint32Array): void {
  const products = timesAlpha11();
  for (let i = 0, state = seed; i < states.length; i++) {
    states[i] = state;
    const high = state >> 12;
    state = ((high ^ (state & 0xfff)) << 12) | products[high];
  }
}
