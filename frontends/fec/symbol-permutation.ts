/** The feedback taps of an address generator, by the length of its register. */
const TAPS: Record<number, number[]> = {
  9: [0, 4],
  10: [0, 3],
  11: [0, 2],
  12: [0, 1, 4, 6],
  13: [0, 1, 4, 5, 9, 11],
  14: [0, 1, 2, 12],
  15: [0, 1],
};

/** By FFT size, where each of the register's bits goes, from the highest down. DVB-T2 calls this H₀. */
export const WIRES: Record<number, number[]> = {
  1024: [4, 3, 2, 1, 0, 5, 6, 7, 8],
  2048: [0, 7, 5, 1, 8, 2, 6, 9, 3, 4],
  4096: [7, 10, 5, 8, 1, 2, 4, 9, 0, 3, 6],
  8192: [5, 11, 3, 0, 10, 8, 6, 9, 2, 4, 1, 7],
  16384: [8, 4, 3, 2, 0, 11, 1, 5, 12, 10, 6, 7, 9],
  32768: [6, 5, 0, 10, 8, 1, 11, 12, 2, 9, 4, 3, 13, 7],
};

/** H₁, for the odd symbols of DVB-T2, DVB-C2 and ATSC 3.0. 32K uses H₀ one way and then the other. */
export const ODD_WIRES: Partial<Record<number, number[]>> = {
  1024: [3, 2, 5, 0, 1, 4, 7, 8, 6],
  2048: [3, 2, 7, 0, 1, 5, 8, 4, 9, 6],
  4096: [6, 2, 7, 10, 8, 0, 3, 4, 1, 9, 5],
  8192: [8, 10, 7, 6, 0, 5, 2, 1, 3, 9, 4, 11],
  16384: [7, 9, 5, 3, 11, 1, 4, 0, 2, 12, 10, 8, 6],
};

/** One step of an address generator's LFSR of `bits` bits. */
export function stepRegister(register: number, bits: number): number {
  let feedback = 0;
  for (const tap of TAPS[bits]) feedback ^= (register >> tap) & 1;
  return (register >> 1) | (feedback << (bits - 1));
}

/** The frequency interleaver's H(q) (EN 300 744 clause 4.3.4.2, EN 302 755 clause 8.5). */
export function symbolPermutation(wires: number[], cells: number): Int32Array {
  const addresses = new Int32Array(cells);
  const top = wires.length - 1;
  for (let i = 0, found = 0, register = 0; found < cells; i++) {
    register = i <= 2 ? Number(i === 2) : stepRegister(register, wires.length);
    let address = (i & 1) << wires.length;
    for (let bit = 0; bit <= top; bit++) address |= ((register >> bit) & 1) << wires[top - bit];
    if (address < cells) addresses[found++] = address;
  }
  return addresses;
}
