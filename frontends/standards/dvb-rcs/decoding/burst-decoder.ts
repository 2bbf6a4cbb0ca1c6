// From a burst's symbols to its bytes, on any thread.
import { concatenate } from "../../../../common/bits/packing.js";
import { Counters } from "../../../../common/counters.js";
import type { ModulationError } from "../../../contract.js";
import { meanPower, slice } from "../../../dsp/complex.js";
import { clamp, range } from "../../../../common/maths.js";
import { countErrors, errorRatioOf } from "../../../fec/bit-map.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { Task } from "../../../task.js";
import { type BurstFormat, type DecodedBlock, formatOfKey } from "../burst-format.js";
import type { CapturedBurst } from "../sync/burst-reader.js";
import type { CarrierEstimate } from "../sync/carrier-estimator.js";
import { trackPhase } from "./phase-tracker.js";

/** LLRs are scaled for a coherence within these limits. A lower one is chance, and a higher one would saturate them. */
const MIN_COHERENCE = 0.35;
const MAX_COHERENCE = 0.85;
const MAX_POINTS = 256;

export interface BurstJob extends Pick<CapturedBurst, "symbols" | "estimates" | "coherence"> {
  formatKey: string;
}

export interface DecodedBurst {
  /** The messages of the burst's blocks, and whether each passed its checks. */
  bytes: Uint8Array;
  good: boolean[];
  /** The residual CFO, in cycles a symbol. */
  frequency: number;
  modulationError: ModulationError;
  counters: Record<string, number>;
  /** Constellation points. Only the first burst of a job has them. */
  points?: Float32Array;
}

/** The error-to-signal ratio against the re-encoded bits, or that of the preamble if no block decoded. */
function errorOf(blocks: DecodedBlock[], values: Float32Array[], coherence: number): number {
  const ratios = blocks.flatMap(({ isGood, sent }, block) =>
    isGood ? errorRatioOf(values[block], sent) : [],
  );
  if (ratios.length === 0) return 1 / coherence - 1;
  return ratios.reduce((total, ratio) => total + ratio) / ratios.length;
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
  const failedBlocks = blocks.filter(({ isGood }) => !isGood).length;
  return { ...counters.values, blocks: blocks.length, failedBlocks };
}

function decodeWith(
  format: BurstFormat,
  job: BurstJob,
  estimate: CarrierEstimate,
  symbols: Float32Array,
): DecodedBurst {
  const coherence = clamp(job.coherence, MIN_COHERENCE, MAX_COHERENCE);
  const snr = coherence / (1 - coherence);
  const gain = 1 / Math.sqrt(coherence * meanPower(job.symbols));
  kernels.mix(job.symbols, format.symbols, 0, 0, gain, -estimate.phase, -estimate.frequency, symbols);
  trackPhase(symbols, format.preamble, snr);
  const numbers = range(0, format.blocks - 1);
  const blocks = numbers.map((block) => format.decode(symbols, block, snr));
  const values = numbers.map((block) =>
    symbols.subarray(format.preamble.length + 2 * block * format.blockSymbols),
  );
  return {
    bytes: concatenate(blocks.map(({ bytes }) => bytes)),
    good: blocks.map(({ isGood }) => isGood),
    frequency: estimate.frequency,
    modulationError: { ratio: errorOf(blocks, values, job.coherence), symbols: format.symbols },
    counters: countersOf(blocks, values),
  };
}

/** Tries each estimate of the carrier until a block decodes. */
export function decodeBurst(job: BurstJob, wantsPoints = false): DecodedBurst {
  const format = formatOfKey(job.formatKey) as BurstFormat;
  return Arena.scoped((arena) => {
    const symbols = arena.complex(format.symbols);
    let decoded = decodeWith(format, job, job.estimates[0], symbols);
    for (const estimate of format.blocks > 0 ? job.estimates.slice(1) : []) {
      if (decoded.good.includes(true)) break;
      const alternative = decodeWith(format, job, estimate, symbols);
      if (alternative.good.includes(true)) decoded = alternative;
    }
    const points = wantsPoints ? slice(symbols, 0, MAX_POINTS) : undefined;
    const scale = points ? Math.sqrt((1 + decoded.modulationError.ratio) / meanPower(points)) : 0;
    return { ...decoded, points: points?.map((value) => value * scale) };
  });
}

export const task: Task<BurstJob[], DecodedBurst[]> = {
  module: "standards/dvb-rcs/decoding/burst-decoder",
  run: (jobs) => jobs.map((job, i) => decodeBurst(job, i === 0)),
};
