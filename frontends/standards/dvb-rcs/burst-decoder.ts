// From a burst's symbols to its bytes, on any thread.
import { concatenate } from "../../../common/bits/packing.js";
import { Counters } from "../../../common/counters.js";
import type { ModulationError } from "../../contract.js";
import { meanPower, slice } from "../../dsp/complex.js";
import { clamp, range } from "../../../common/maths.js";
import { countErrors, errorRatioOf } from "../../fec/bit-map.js";
import { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import type { Task } from "../../task.js";
import { type BurstFormat, type DecodedBlock, formatOfKey } from "./burst-format.js";
import type { Capture } from "./burst-reader.js";
import type { CarrierGuess } from "./carrier-guesses.js";
import { followPhase } from "./phase-follower.js";

/** Soft bits are scaled for a coherence within these: beyond them it is chance, or they would all be at their limit. */
const MIN_COHERENCE = 0.35;
const MAX_COHERENCE = 0.85;
const MAX_POINTS = 256;

export interface BurstJob extends Pick<Capture, "symbols" | "guesses" | "coherence"> {
  formatKey: string;
}

export interface DecodedBurst {
  /** The messages of its blocks, and whether each is good. */
  bytes: Uint8Array;
  good: boolean[];
  /** In cycles a symbol. */
  frequency: number;
  modulationError: ModulationError;
  counters: Record<string, number>;
  /** Some symbols, of the first burst of a job. */
  points?: Float32Array;
}

/** Against the bits that were sent, or else as the preamble had it. */
function errorOf(blocks: DecodedBlock[], values: Float32Array[], coherence: number): number {
  const ratios = blocks.flatMap(({ isGood, sent }, block) =>
    isGood ? errorRatioOf(values[block], sent) : [],
  );
  return ratios.length > 0
    ? ratios.reduce((total, ratio) => total + ratio) / ratios.length
    : 1 / coherence - 1;
}

function countersOf(blocks: DecodedBlock[], values: Float32Array[]): Record<string, number> {
  const counters = new Counters();
  blocks.forEach(({ isGood, sent, iterations = 0, correctedBits, bytes }, block) => {
    counters.add("channelErrors", countErrors(values[block], sent));
    counters.add("checkedBits", sent.length);
    counters.add("turboIterations", iterations);
    counters.add("rsCorrectedBits", correctedBits ?? 0);
    if (isGood && correctedBits !== undefined) counters.add("rsCheckedBits", 8 * (bytes.length + 16));
  });
  return {
    ...counters.values,
    blocks: blocks.length,
    failedBlocks: blocks.filter(({ isGood }) => !isGood).length,
  };
}

function attempt(
  format: BurstFormat,
  job: BurstJob,
  guess: CarrierGuess,
  symbols: Float32Array,
): DecodedBurst {
  const coherence = clamp(job.coherence, MIN_COHERENCE, MAX_COHERENCE);
  const snr = coherence / (1 - coherence);
  const gain = 1 / Math.sqrt(coherence * meanPower(job.symbols));
  kernels.mix(job.symbols, format.symbols, 0, 0, gain, -guess.phase, -guess.frequency, symbols);
  followPhase(symbols, format.preamble, snr);
  const numbers = range(0, format.blocks - 1);
  const blocks = numbers.map((block) => format.decode(symbols, block, snr));
  const values = numbers.map((block) =>
    symbols.subarray(format.preamble.length + 2 * block * format.blockSymbols),
  );
  return {
    bytes: concatenate(blocks.map(({ bytes }) => bytes)),
    good: blocks.map(({ isGood }) => isGood),
    frequency: guess.frequency,
    modulationError: { ratio: errorOf(blocks, values, job.coherence), symbols: format.symbols },
    counters: countersOf(blocks, values),
  };
}

/** Tries each guess of the carrier until something decodes. */
export function decodeBurst(job: BurstJob, wantsPoints = false): DecodedBurst {
  const format = formatOfKey(job.formatKey) as BurstFormat;
  return Arena.scoped((arena) => {
    const symbols = arena.complex(format.symbols);
    let decoded = attempt(format, job, job.guesses[0], symbols);
    for (const guess of format.blocks > 0 ? job.guesses.slice(1) : []) {
      if (decoded.good.includes(true)) break;
      const rival = attempt(format, job, guess, symbols);
      if (rival.good.includes(true)) decoded = rival;
    }
    const points = wantsPoints ? slice(symbols, 0, MAX_POINTS) : undefined;
    const scale = points ? Math.sqrt((1 + decoded.modulationError.ratio) / meanPower(points)) : 0;
    return { ...decoded, points: points?.map((value) => value * scale) };
  });
}

export const task: Task<BurstJob[], DecodedBurst[]> = {
  module: "standards/dvb-rcs/burst-decoder",
  run: (jobs) => jobs.map((job, i) => decodeBurst(job, i === 0)),
};
