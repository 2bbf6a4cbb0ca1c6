import { clamp } from "../../../common/maths.js";
import { memoise } from "../../../common/memoise.js";
import type { FrontEndEvent, FrontEndHost } from "../../contract.js";
import { type Arena, permanent } from "../../kernels/arena.js";
import { VITERBI_LLR_LIMIT, type LlrScale } from "../../kernels/llr.js";
import { kernels } from "../../kernels/runtime.js";
import type { Task } from "../../task.js";
import { JobQueue } from "../job-queue.js";
import type { SkewedBits } from "./skewed-bits.js";
import type { InnerRate } from "../../fec/convolutional/puncturing.js";
import {
  bitsIn,
  type ChannelCounters,
  MARGIN_STEPS,
  SstDecoder,
} from "../../fec/convolutional/sst-decoder.js";

/** So many bytes are whole puncturing periods at every rate. */
const PERIOD_BYTES = 105;
/** A block is about as long as so many of the stream's largest additions, so that a slow stream does not wait long. */
const BLOCK_ADDITIONS = 6;
const BLOCK_PERIODS = { min: 38, max: 152 };

/** The Viterbi decoder's LLR scale, for cells whose noise power is known. */
export const VITERBI_SCALE: LlrScale = { unitsPerNat: 3.5, limit: VITERBI_LLR_LIMIT };

interface StreamJob {
  rate: InnerRate;
  /** With a margin on each side. */
  llrs: Int8Array;
  output: Uint8Array;
}

type StreamBuffers = Omit<StreamJob, "rate">;

const decoder = memoise(() => new SstDecoder(permanent, PERIOD_BYTES * BLOCK_PERIODS.max));

export const task: Task<StreamJob, ChannelCounters> = {
  module: "families/coded-modulation/viterbi-stream",
  run: ({ rate, llrs, output }) => decoder().decode(rate, llrs, output),
};

/** Decodes an unbroken stream of DVB's inner code that starts with a period, in blocks on any thread. */
export class StreamDecoder {
  readonly blockBytes: number;
  private readonly jobs: JobQueue<StreamBuffers>;
  private readonly marginBits: number;
  private readonly blockBits: number;
  private buffers: StreamBuffers;
  private filled: number;

  /** `deliverBlock` gets each block's bytes in turn. No more than `maxBits` are added at once. */
  constructor(
    arena: Arena,
    host: FrontEndHost,
    private readonly rate: InnerRate,
    maxBits: number,
    private readonly deliverBlock: (bytes: Uint8Array, counters: ChannelCounters) => FrontEndEvent[],
  ) {
    this.marginBits = bitsIn(MARGIN_STEPS, rate);
    const periods = Math.round((BLOCK_ADDITIONS * maxBits) / bitsIn(8 * PERIOD_BYTES, rate));
    this.blockBytes = PERIOD_BYTES * clamp(periods, BLOCK_PERIODS.min, BLOCK_PERIODS.max);
    this.blockBits = bitsIn(8 * this.blockBytes, rate);
    this.filled = this.marginBits;
    this.jobs = new JobQueue(arena, host, () => ({
      llrs: arena.array(Int8Array, this.blockBits + 2 * this.marginBits + maxBits),
      output: arena.array(Uint8Array, this.blockBytes),
    }));
    this.buffers = this.jobs.takeBuffers();
  }

  /** Adds the LLRs of some cells, through their bit de-interleaver. */
  add(cells: Int8Array, bits: SkewedBits): void {
    bits.deinterleave(cells, this.buffers.llrs.subarray(this.filled));
    this.filled += bits.count;
    while (this.filled >= this.blockBits + 2 * this.marginBits) this.submit(this.blockBytes);
  }

  /** Decodes what is left, and waits for it all. */
  finish(): void {
    while (this.filled > this.marginBits) {
      const bytes = Math.floor((this.blockBytes * (this.filled - this.marginBits)) / this.blockBits);
      if (bytes < MARGIN_STEPS / 8) break;
      this.buffers.llrs.fill(0, this.filled);
      this.submit(Math.min(bytes, this.blockBytes));
    }
    this.jobs.finish();
  }

  private submit(bytes: number): void {
    const { buffers } = this;
    const output = buffers.output.subarray(0, bytes);
    this.buffers = this.jobs.takeBuffers();
    this.filled -= this.blockBits;
    kernels.copyBytes(buffers.llrs.subarray(this.blockBits), this.filled, this.buffers.llrs);
    const job = { rate: this.rate, llrs: buffers.llrs, output };
    this.jobs.submit({ task, job, buffers, deliver: (counters) => this.deliverBlock(output, counters) });
  }
}
