// The second-order Reed-Muller code (32, 16).
import { memoise } from "../../../common/memoise.js";
import { parity, range } from "../../../common/maths.js";

const VARIABLES = 5;
const LENGTH = 32;
const SINGLES = range(1, VARIABLES).map((variable) => LENGTH >> variable);
const PAIRS = SINGLES.flatMap((first, i) => SINGLES.slice(i + 1).map((second) => first | second));
/** For each bit of a message, the highest first: the bits of a position whose product it adds there. */
const TERMS = [0, ...SINGLES, ...PAIRS];

/** Returns the codeword, one bit to a byte. */
export function encodeReedMuller(message: number): Uint8Array {
  const present = (position: number): number =>
    TERMS.reduce((bits, term) => 2 * bits + Number((position & term) === term), 0);
  return new Uint8Array(LENGTH).map((_, position) => parity(message & present(position)));
}

/** The message, if the hard decisions are already a codeword. */
function readClean(llrs: Float64Array): number | undefined {
  const terms = Uint8Array.from(llrs, (bit) => Number(bit < 0));
  for (const variable of SINGLES) {
    for (let position = 0; position < LENGTH; position++)
      if (position & variable) terms[position] ^= terms[position ^ variable];
  }
  const isClean = terms.every((bit, term) => bit === 0 || TERMS.includes(term));
  return isClean ? TERMS.reduce((message, term) => 2 * message + terms[term], 0) : undefined;
}

function hadamard(values: Float64Array): void {
  for (const variable of SINGLES) {
    for (let low = 0; low < LENGTH; low++) {
      if (low & variable) continue;
      const other = values[low | variable];
      values[low | variable] = values[low] - other;
      values[low] += other;
    }
  }
}

const cosets = memoise(() => range(0, 2 ** PAIRS.length - 1).map(encodeReedMuller));

/** The likeliest message. With each set of second-order terms taken off, a Hadamard transform finds the rest. */
export function decodeReedMuller(llrs: Float64Array): number {
  const clean = readClean(llrs);
  if (clean !== undefined) return clean;
  const matches = new Float64Array(LENGTH);
  let likeliest = 0;
  let maxMatch = 0;
  for (const [pairs, coset] of cosets().entries()) {
    for (let i = 0; i < LENGTH; i++) matches[i] = coset[i] ? -llrs[i] : llrs[i];
    hadamard(matches);
    for (let singles = 0; singles < LENGTH; singles++) {
      if (Math.abs(matches[singles]) <= maxMatch) continue;
      maxMatch = Math.abs(matches[singles]);
      likeliest = (((matches[singles] < 0 ? LENGTH : 0) | singles) << PAIRS.length) | pairs;
    }
  }
  return likeliest;
}
