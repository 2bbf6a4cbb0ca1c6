// The codewords that fill a grant (DOCSIS 3.1 PHY clause 7.4.3.1).

/** Table 8, with the fewest bits of a grant that still make a shortened codeword of each size. */
export const CODES = [
  { bits: 16200, parityBits: 1800, minBits: 11881 },
  { bits: 5940, parityBits: 900, minBits: 3421 },
  { bits: 1120, parityBits: 280, minBits: 281 },
];
const MIN_INFORMATION_BITS = 420;
/** A modem sends nothing in a smaller grant. */
export const MIN_GRANT_BITS = MIN_INFORMATION_BITS + CODES[2].parityBits;

export interface Codeword {
  /** Its index in `CODES`. */
  code: number;
  /** As sent, with the parity. */
  bits: number;
}

export function informationBitsOf({ code, bits }: Codeword): number {
  return bits - CODES[code].parityBits;
}

/** The whole bytes that the codewords carry. */
export function payloadBytesOf(codewords: Codeword[]): number {
  return Math.floor(codewords.reduce((total, codeword) => total + informationBitsOf(codeword), 0) / 8);
}

/** The bits that the codewords leave are padding. */
export function selectCodewords(grantBits: number): Codeword[] {
  const codewords: Codeword[] = [];
  if (grantBits < MIN_GRANT_BITS) return codewords;
  let left = grantBits;
  for (const [code, { bits, minBits }] of CODES.entries()) {
    for (; left >= bits; left -= bits) codewords.push({ code, bits });
    if (left < minBits) continue;
    const borrowed = left < MIN_GRANT_BITS ? MIN_INFORMATION_BITS : 0;
    if (borrowed > 0) codewords[codewords.length - 1].bits -= borrowed;
    return [...codewords, { code, bits: left + borrowed }];
  }
  return codewords;
}
