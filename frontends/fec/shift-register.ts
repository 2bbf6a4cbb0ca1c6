/** The PRBS of an LFSR, one bit to a byte, starting with `first`. Each later bit is the sum of those `delays` before it. */
export function lfsrSequence(first: ArrayLike<number>, delays: number[], length: number): Uint8Array {
  const bits = new Uint8Array(Math.max(length, first.length));
  bits.set(first);
  for (let n = first.length; n < length; n++) for (const delay of delays) bits[n] ^= bits[n - delay];
  return bits.subarray(0, length);
}

/** The lowest `width` bits of `value`, the highest first. */
export function bitsOf(value: number, width: number): number[] {
  return Array.from({ length: width }, (_, i) => (value >> (width - 1 - i)) & 1);
}
