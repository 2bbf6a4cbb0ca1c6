/** The signs that x¹¹ + x² + 1 gives the subcarriers of DVB-T, DVB-T2 and ISDB-T, from the lowest up. */
export function pilotSigns(count: number): Int8Array {
  const bits = new Int8Array(count).fill(1);
  for (let k = 11; k < count; k++) bits[k] = bits[k - 11] ^ bits[k - 9];
  return bits.map((bit) => 1 - 2 * bit);
}
