// The segment sync and the field sync: ITU-T J.83 clauses D.5.4 and D.5.5.
import { best, range } from "../../../common/maths.js";
import { Prbs } from "../../dsp/prbs.js";
import { MODES, SEGMENT_SYMBOLS, SEGMENT_SYNC, TRELLIS_MODE, type VsbMode } from "./parameters.js";

/** The symbols at the start of a field sync that are the same in every mode. */
export const TRAINING_SYMBOLS = SEGMENT_SYNC.length + 511 + 3 * 63;
/** The position of the last of the three bytes that signal the mode (J.83 clause D.5.5.4). */
const MODE_AT = TRAINING_SYMBOLS + 16;
/** The normalised correlation with PN511 must exceed this. A clean sync gives 1, and data about 0.04. */
const MIN_MATCH = 0.6;
/** Under this match the mode cannot be read. Only the terrestrial mode can still be received then. */
const CLEAR_MATCH = 0.9;

/** The two PRBSs of J.83 clauses D.5.5.2 and D.5.5.3. */
const PN511 = new Prbs(9, [0, 1, 3, 4, 6, 7], 0b010000000).bits(511).join("");
const pn63 = (length: number): string => new Prbs(6, [0, 1], 0b100111).bits(length).join("");
const inverse = (bits: string): string => bits.replace(/./g, (bit) => String(1 - Number(bit)));
const signsOf = (bits: string): number[] => Array.from(bits, (bit) => 2 * Number(bit) - 1);
const modeByte = ({ code }: VsbMode): string => code + inverse(code);

/** The signs of a field's sync segment. The second field of a frame has its middle PN63 inverted. */
export function fieldSync(mode: VsbMode, isSecond: boolean): number[] {
  const lead = mode.trellis ? `0000${inverse(mode.code)}${mode.code}1111` : "0000111100001111";
  const middle = isSecond ? inverse(pn63(63)) : pn63(63);
  const bits = PN511 + pn63(63) + middle + pn63(63) + lead + modeByte(mode) + pn63(104);
  return [...SEGMENT_SYNC, ...signsOf(bits)];
}

interface FieldStart {
  /** The first symbol of the sync segment. */
  position: number;
  /** The sign is −1 if the equaliser has negated the levels. */
  sign: number;
  mode: VsbMode;
}

function correlate(symbols: Float32Array, position: number, signs: number[]): number {
  let total = 0;
  for (let i = 0; i < signs.length; i++) total += signs[i] * symbols[2 * (position + i)];
  return total;
}

/** Finds the segment sync in the real parts of equalised symbols, and then the segment that is the field sync. */
export function findFieldStart(symbols: Float32Array): FieldStart | undefined {
  const segments = range(0, Math.floor(symbols.length / 2 / SEGMENT_SYMBOLS) - 2);
  const folded = new Float32Array(2 * (SEGMENT_SYMBOLS + SEGMENT_SYNC.length));
  for (const segment of segments) {
    for (let i = 0; i < folded.length; i += 2) folded[i] += symbols[2 * segment * SEGMENT_SYMBOLS + i];
  }
  const phase = best(range(0, SEGMENT_SYMBOLS - 1), (each) =>
    Math.abs(correlate(folded, each, SEGMENT_SYNC)),
  );
  const sign = Math.sign(correlate(folded, phase, SEGMENT_SYNC));
  const pattern = signsOf(PN511);
  const position = segments
    .map((segment) => phase + segment * SEGMENT_SYMBOLS)
    .find((each) => sign * match(symbols, each + SEGMENT_SYNC.length, pattern) > MIN_MATCH);
  if (position === undefined) return undefined;
  if (sign * match(symbols, position + SEGMENT_SYNC.length, pattern) < CLEAR_MATCH)
    return { position, sign, mode: TRELLIS_MODE };
  const mode = best(MODES, (each) => sign * correlate(symbols, position + MODE_AT, signsOf(modeByte(each))));
  return { position, sign, mode };
}

function match(symbols: Float32Array, position: number, signs: number[]): number {
  let energy = 0;
  for (let i = 0; i < signs.length; i++) energy += symbols[2 * (position + i)] ** 2;
  return correlate(symbols, position, signs) / Math.sqrt(energy * signs.length);
}
