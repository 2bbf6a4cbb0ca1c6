/**
 * The pilots' signs from the reference PRBS x¹¹ + x² + 1, from the lowest subcarrier up (EN 300 744 clause 4.5.2, EN
 * 302 755 clause 9.2.2.1, ARIB STD-B31 clause 3.13.1).
 */
export function pilotSigns(count: number): Int8Array {
  const bits = new Int8Array(count).fill(1);
  for (let k = 11; k < count; k++) bits[k] = bits[k - 11] ^ bits[k - 9];
  return bits.map((bit) => 1 - 2 * bit);
}
