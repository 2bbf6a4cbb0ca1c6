// Burst synchronisation on LLRs: finds where the bursts start, their type, and their CRC mask.
import { range } from "../../../common/maths.js";
import { errorRatioOf } from "../../fec/bit-map.js";
import { repetitionAt } from "./header.js";
import { type BurstType, HEADER_BITS, headerBitsOf, lengthOf, type Mode, MODES } from "./modes.js";
import { payloadCodeOf, type DecodedPayload } from "./payload-code.js";

/** How many of the starts at which the header repeats best are tried, and how many bursts from each. */
const TRIED_STARTS = 4;
const TRIED_BURSTS = 6;
/** A header of mostly zeros has a broad peak, so more places are tried if they repeat better than noise does. */
const MAX_STARTS = 12;
const CLEAR_REPETITION = 0.4;
/** The bursts that must agree on a mask. An access burst needs more, as the mask covers the whole of its CRC. */
const MIN_AGREEING = 2;
const MIN_AGREEING_ACCESS = 4;
/** With fewer bursts than that, each must have an error ratio under this. Decoded noise has about 0.5. */
const CLEAN_ERROR_RATIO = 0.2;

export interface DecodedBurst extends DecodedPayload {
  mode: Mode;
  errorRatio: number;
}

/**
 * Decodes the burst at `at` at each code rate, and yields those whose CRC passes under some mask. The header gives the
 * rate, but we lack the text that defines its fields.
 */
export function* decodingsAt(
  values: Float32Array,
  at: number,
  burst: BurstType,
  firstRate?: string,
): Generator<DecodedBurst> {
  const payload = values.subarray(at + headerBitsOf(burst), at + lengthOf(burst));
  const modes = MODES.filter((mode) => mode.burst === burst && payload.length === burst.payloadBits);
  for (const mode of modes.sort((a, b) => Number(b.rate === firstRate) - Number(a.rate === firstRate))) {
    const decoded = payloadCodeOf(mode).decode(payload);
    if (decoded.mask !== undefined)
      yield { ...decoded, mode, errorRatio: errorRatioOf(payload, decoded.sent) };
  }
}

interface Alignment {
  start: number;
  burst: BurstType;
  mask: number;
}

/** The starts within one burst's length that are worth trying. Zero always is, and is first. */
function startsFor(values: Float32Array, burst: BurstType): number[] {
  const length = lengthOf(burst);
  const starts = range(1, Math.min(length - 1, values.length - length));
  if (burst.isAccess) return [0, ...starts];
  const scoreOf = (start: number): number => {
    let score = 0;
    for (let at = start; at + HEADER_BITS <= values.length; at += length) score += repetitionAt(values, at);
    return score;
  };
  const scored = starts.map((start) => ({ start, score: scoreOf(start) })).sort((a, b) => b.score - a.score);
  const clear = (CLEAR_REPETITION * values.length) / length;
  const tried = scored.slice(0, MAX_STARTS).filter(({ score }, rank) => rank < TRIED_STARTS || score > clear);
  return [0, ...tried.map(({ start }) => start)];
}

function maskAt(values: Float32Array, start: number, burst: BurstType, known?: number): number | undefined {
  const count = Math.min(TRIED_BURSTS, Math.floor((values.length - start) / lengthOf(burst)));
  const found = range(0, count - 1).flatMap((i) => [
    ...decodingsAt(values, start + i * lengthOf(burst), burst),
  ]);
  const wanted = (burst.isAccess ? MIN_AGREEING_ACCESS : MIN_AGREEING) - Number(known !== undefined);
  const isConfirmed = ({ mask }: DecodedBurst): boolean => {
    const agreeing = found.filter((other) => other.mask === mask);
    const clean = agreeing.filter(({ errorRatio }) => errorRatio < CLEAN_ERROR_RATIO).length;
    return agreeing.length >= wanted || (start === 0 && clean === count);
  };
  return found.find((each) => each.mask === (known ?? each.mask) && isConfirmed(each))?.mask;
}

/** The first alignment under which several bursts of one type pass their CRCs. */
export function findBursts(
  values: Float32Array,
  bursts: BurstType[],
  knownMask?: number,
): Alignment | undefined {
  for (const burst of bursts) {
    for (const start of startsFor(values.subarray(0, TRIED_BURSTS * lengthOf(burst)), burst)) {
      const mask = maskAt(values, start, burst, knownMask);
      if (mask !== undefined) return { start, burst, mask };
    }
  }
  return undefined;
}

/** The number of LLRs that `findBursts` needs for a full search. */
export const searchBitsFor = (bursts: BurstType[]): number =>
  (TRIED_BURSTS + 1) * Math.max(...bursts.map(lengthOf));
