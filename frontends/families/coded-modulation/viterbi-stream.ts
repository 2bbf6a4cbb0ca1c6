import { memoise } from "../../../common/memoise.js";
import type { FrontEndEvent, FrontEndHost } from "../../contract.js";
import { type Arena, permanent } from "../../kernels/arena.js";
import { VITERBI_LLR_LIMIT, type LlrScale } from "../../kernels/llr.js";
import { kernels } from "../../kernels/runtime.js";
import type { Task } from "../../task.js";
import { JobQueue } from "../job-queue.js";
import { dvbInnerCode } from "../../fec/convolutional/code.js";
import { dvbPuncturing, type InnerRate } from "../../fec/convolutional/puncturing.js";
import { LANES, Viterbi } from "../../fec/convolutional/viterbi.js";

/** The margin and the block are whole puncturing periods at every rate, and a block is whole bytes. */
const MARGIN_STEPS = 210;
const BLOCK_STEPS = 840 * 38;

/** The Viterbi decoder's LLR scale, for cells whose noise power is known. */
export const VITERBI_SCALE: LlrScale = { unitsPerNat: 3.5, limit: VITERBI_LLR_LIMIT };

interface StreamJob {
  rate: InnerRate;
  /** With a margin on each side. */
  llrs: Int8Array;
  output: Uint8Array;
}

type StreamBuffers = Omit<StreamJob, "rate">;

interface ChannelCounters {
  channelErrors: number;
  checkedBits: number;
}

const scratch = memoise(() => {
  const steps = BLOCK_STEPS + 2 * MARGIN_STEPS + LANES;
  const [costs, registers, codedBits] = [4, 1, 2].map((each) => permanent.array(Uint8Array, each * steps));
  return { viterbi: new Viterbi(permanent, dvbInnerCode()), costs, registers, codedBits };
});

const bitsIn = (steps: number, rate: InnerRate): number =>
  (steps * dvbPuncturing(rate).bits) / dvbPuncturing(rate).steps;

function decode({ rate, llrs, output }: StreamJob): ChannelCounters {
  const { viterbi, costs, registers, codedBits } = scratch();
  const puncturing = dvbPuncturing(rate);
  const steps = 8 * output.length;
  const decided = registers.subarray(MARGIN_STEPS);
  puncturing.depuncture(llrs, steps + 2 * MARGIN_STEPS, costs);
  viterbi.decode(costs, steps + 2 * MARGIN_STEPS, registers);
  kernels.packBits(decided, output.length, output);
  puncturing.puncture(dvbInnerCode(), decided, steps, codedBits);
  const checkedBits = 16 * Math.floor(bitsIn(steps, rate) / 16);
  const received = llrs.subarray(bitsIn(MARGIN_STEPS, rate));
  return { channelErrors: kernels.countChannelErrors(received, codedBits, checkedBits), checkedBits };
}

export const task: Task<StreamJob, ChannelCounters> = {
  module: "families/coded-modulation/viterbi-stream",
  run: decode,
};

/** Decodes an unbroken stream of DVB's inner code that starts with a period, in blocks on any thread. */
export class StreamDecoder {
  static readonly BLOCK_BYTES = BLOCK_STEPS / 8;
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
    this.blockBits = bitsIn(BLOCK_STEPS, rate);
    this.filled = this.marginBits;
    this.jobs = new JobQueue(arena, host, () => ({
      llrs: arena.array(Int8Array, this.blockBits + 2 * this.marginBits + maxBits),
      output: arena.array(Uint8Array, StreamDecoder.BLOCK_BYTES),
    }));
    this.buffers = this.jobs.takeBuffers();
  }

  /** Adds the LLRs that `fill` writes. */
  add(count: number, fill: (llrs: Int8Array) => void): void {
    fill(this.buffers.llrs.subarray(this.filled));
    this.filled += count;
    while (this.filled >= this.blockBits + 2 * this.marginBits) this.submit(StreamDecoder.BLOCK_BYTES);
  }

  /** Decodes what is left, and waits for it all. */
  finish(): void {
    while (this.filled > this.marginBits) {
      const bytes = Math.floor(
        (StreamDecoder.BLOCK_BYTES * (this.filled - this.marginBits)) / this.blockBits,
      );
      if (bytes < MARGIN_STEPS / 8) break;
      this.buffers.llrs.fill(0, this.filled);
      this.submit(Math.min(bytes, StreamDecoder.BLOCK_BYTES));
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
