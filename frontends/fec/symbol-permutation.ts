/** For each FFT size: the register's feedback taps, and where each of its bits goes, from the highest down. */
export interface AddressGenerator {
  taps: number[];
  wires: number[];
}

/** The frequency interleaver's H(q) of DVB-T (EN 300 744, clause 4.3.4.2) and DVB-T2, for so many cells. */
export function symbolPermutation({ taps, wires }: AddressGenerator, cells: number): Int32Array {
  const addresses = new Int32Array(cells);
  const top = wires.length - 1;
  for (let i = 0, found = 0, register = 0; found < cells; i++) {
    const feedback = taps.reduce((sum, tap) => sum ^ (register >> tap), 0) & 1;
    register = i <= 2 ? Number(i === 2) : (register >> 1) | (feedback << top);
    let address = (i & 1) << wires.length;
    for (let bit = 0; bit <= top; bit++) address |= ((register >> bit) & 1) << wires[top - bit];
    if (address < cells) addresses[found++] = address;
  }
  return addresses;
}
