// Scarce-state-transition (SST) Viterbi decoding. The code's inverse guesses the inputs from the hard decisions. Seen from
// the guessed codeword, a strong signal is the codeword of all zeros except near its errors. So the stretches with errors
// can be joined end to end, and the Viterbi decoder runs on those alone.
import assert from "node:assert/strict";
import { range } from "../../../common/maths.js";
import { memoise } from "../../../common/memoise.js";
import { type Arena, permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { dvbInnerCode } from "./code.js";
import { inverseOf } from "./code-inverse.js";
import { dvbPlaces, dvbPuncturing, type InnerRate } from "./puncturing.js";
import { LANES, Viterbi } from "./viterbi.js";

/** A block is decoded with this many steps before it and after it, which are whole puncturing periods at every rate. */
export const MARGIN_STEPS = 210;
const MAX_CHUNK_BITS = 16;
const MIN_CHUNK_STEPS = 8;
/** An error reaches this many chunks of the guesses and residuals, which come out `LEAD_CHUNKS` late. */
const SPAN_CHUNKS = 8;
const LEAD_CHUNKS = 3;
/** The decoder sees at least this many puncturing periods on each side of a residual. */
const REACH_PERIODS = 5;
/** With more than this share of a block in doubt, all of it is decoded. Its first chunks are tried first. */
const MAX_DOUBTFUL_SHARE = 0.45;
const TRIAL_CHUNKS = 256;

export interface ChannelCounters {
  channelErrors: number;
  checkedBits: number;
}

/** The puncturing periods that the kernels take at once. */
interface Chunking {
  steps: number;
  bits: number;
  reach: number;
  tables: Int16Array;
}

/** What one wrong bit of a chunk adds to the guesses, and then to the residuals, in a word for each chunk. */
function responseTo(bit: number, rate: InnerRate, inverse: number[][], chunkSteps: number): Int16Array {
  const { steps, bits } = dvbPuncturing(rate);
  const chunkBits = (chunkSteps / steps) * bits;
  const wrong = LEAD_CHUNKS * chunkBits + bit;
  const guesses = Uint8Array.from({ length: SPAN_CHUNKS * chunkSteps }, (_, step) =>
    Number(inverse[step % steps].includes(wrong - Math.floor(step / steps) * bits)),
  );
  const coded = dvbInnerCode().encodeBlock(guesses);
  const words = new Int16Array(2 * SPAN_CHUNKS);
  for (let step = 0; step < guesses.length; step++)
    words[Math.floor(step / chunkSteps)] |= guesses[step] << (chunkSteps - 1 - (step % chunkSteps));
  dvbPlaces(rate, guesses.length).forEach((place, sent) => {
    words[SPAN_CHUNKS + Math.floor(sent / chunkBits)] |=
      (coded[place] ^ Number(sent === wrong)) << (sent % chunkBits);
  });
  return words;
}

const chunkingOf = memoise((rate: InnerRate): Chunking => {
  const { steps, bits } = dvbPuncturing(rate);
  const periods = Math.floor(MAX_CHUNK_BITS / bits);
  const inverse = inverseOf(dvbInnerCode(), rate);
  const responses = range(0, periods * bits - 1).map((bit) =>
    responseTo(bit, rate, inverse, periods * steps),
  );
  const words = 2 * SPAN_CHUNKS;
  const tables = permanent.array(Int16Array, 2 * 256 * words);
  // The filters are linear, so an entry is the response to its lowest bit plus the entry without that bit.
  for (let entry = 0; entry < 2 * 256; entry++) {
    const lowest = entry & -entry & 0xff;
    if (lowest === 0) continue;
    const response = responses.at(8 * (entry >> 8) + Math.log2(lowest));
    for (let i = 0; i < words; i++)
      tables[words * entry + i] = tables[words * (entry - lowest) + i] ^ (response?.[i] ?? 0);
  }
  return { steps: periods * steps, bits: periods * bits, reach: Math.ceil(REACH_PERIODS / periods), tables };
});

export function bitsIn(steps: number, rate: InnerRate): number {
  const puncturing = dvbPuncturing(rate);
  return (steps * puncturing.bits) / puncturing.steps;
}

/** Decodes blocks of DVB's inner code, and skips what a strong signal does not need. */
export class SstDecoder {
  private readonly viterbi: Viterbi;
  private readonly costs: Uint8Array;
  private readonly registers: Uint8Array;
  private readonly codedBits: Uint8Array;
  private readonly guesses: Uint8Array;
  private readonly residuals: Int16Array;
  private readonly places: Int32Array;
  private readonly doubtful: Int8Array;

  constructor(
    arena: Arena,
    private readonly maxBytes: number,
  ) {
    const steps = 8 * maxBytes + 2 * MARGIN_STEPS + LANES;
    const chunks = Math.ceil(steps / MIN_CHUNK_STEPS);
    this.viterbi = new Viterbi(arena, dvbInnerCode());
    this.costs = arena.array(Uint8Array, 4 * steps);
    this.registers = arena.array(Uint8Array, steps);
    this.codedBits = arena.array(Uint8Array, 2 * steps);
    this.guesses = arena.array(Uint8Array, chunks);
    this.residuals = arena.array(Int16Array, chunks);
    this.places = arena.array(Int32Array, chunks);
    this.doubtful = arena.array(Int8Array, 2 * steps);
  }

  /** `llrs` start with a puncturing period, and have a margin on each side of the bits of `output`. */
  decode(rate: InnerRate, llrs: Int8Array, output: Uint8Array): ChannelCounters {
    assert(output.length <= this.maxBytes, "The block is too long for the decoder");
    const chunking = chunkingOf(rate);
    const chunks = Math.floor((8 * output.length + 2 * MARGIN_STEPS) / chunking.steps) - LEAD_CHUNKS;
    const mayBeStrong =
      chunks > TRIAL_CHUNKS &&
      this.gather(llrs, chunking, TRIAL_CHUNKS, 0) < MAX_DOUBTFUL_SHARE * TRIAL_CHUNKS;
    // The margins are always kept, so that the decoder settles in them.
    const kept = mayBeStrong
      ? this.gather(llrs, chunking, chunks, Math.ceil(MARGIN_STEPS / chunking.steps))
      : chunks;
    if (kept > MAX_DOUBTFUL_SHARE * chunks) return this.decodeWhole(rate, llrs, output);
    const steps = kept * chunking.steps;
    const skippedSteps = (chunks - kept) * chunking.steps;
    const { channelErrors } = this.decodeSteps(rate, this.doubtful, steps, 8 * output.length - skippedSteps);
    kernels.correctGuesses(this.registers, this.places, kept, chunking.steps, LEAD_CHUNKS, this.guesses);
    const first = LEAD_CHUNKS * chunking.steps + MARGIN_STEPS;
    kernels.shiftBytes(this.guesses.subarray(first >> 3), first & 7, output.length, output);
    return { channelErrors, checkedBits: Math.floor(bitsIn(8 * output.length, rate)) };
  }

  /** As `decode`, with the Viterbi decoder on every step. */
  decodeWhole(rate: InnerRate, llrs: Int8Array, output: Uint8Array): ChannelCounters {
    const counters = this.decodeSteps(rate, llrs, 8 * output.length + 2 * MARGIN_STEPS, 8 * output.length);
    kernels.packBits(this.registers.subarray(MARGIN_STEPS), output.length, output);
    return counters;
  }

  /** Makes the guesses, and returns how many chunks are in doubt. */
  private gather(
    llrs: Int8Array,
    { steps, bits, reach, tables }: Chunking,
    chunks: number,
    edge: number,
  ): number {
    const { residuals } = this;
    kernels.guessInputs(llrs, chunks + LEAD_CHUNKS, bits, steps, tables, this.guesses, residuals);
    return kernels.gatherDoubtful(
      llrs,
      residuals.subarray(LEAD_CHUNKS),
      chunks,
      bits,
      reach,
      edge,
      this.places,
      this.doubtful,
    );
  }

  /** Fills `registers`, and counts the errors in the `checkedSteps` after the first margin. */
  private decodeSteps(
    rate: InnerRate,
    llrs: Int8Array,
    steps: number,
    checkedSteps: number,
  ): ChannelCounters {
    const { costs, registers, codedBits } = this;
    const puncturing = dvbPuncturing(rate);
    puncturing.depuncture(llrs, steps, costs);
    // The last lane runs a little past the end, where an earlier block must not be felt.
    costs.fill(0, 4 * steps, 4 * (steps + LANES));
    this.viterbi.decode(costs, steps, registers);
    const checkedBits = 16 * Math.floor(bitsIn(checkedSteps, rate) / 16);
    if (checkedBits <= 0) return { channelErrors: 0, checkedBits: 0 };
    puncturing.puncture(dvbInnerCode(), registers.subarray(MARGIN_STEPS), checkedSteps, codedBits);
    const received = llrs.subarray(bitsIn(MARGIN_STEPS, rate));
    return { channelErrors: kernels.countChannelErrors(received, codedBits, checkedBits), checkedBits };
  }
}
