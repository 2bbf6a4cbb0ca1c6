import { memoise } from "../../../common/memoise.js";
import { type Arena, permanent } from "../../kernels/arena.js";
import { slice } from "../complex.js";
import {
  bytesPerSample,
  SAMPLE_FORMATS,
  type SampleFormat,
  type Samples,
  toFloats,
} from "./sample-format.js";

/** A block is small enough to stay in the processor's cache from one kernel to the next. */
export const BLOCK_SAMPLES = 1 << 14;

const spareBlock = memoise(() => permanent.complex(BLOCK_SAMPLES));

/** Up to `count` samples from number `first` on as floats, which are valid until the next call. */
export function blockAsFloats(samples: Samples, first: number, count = BLOCK_SAMPLES): Float32Array {
  return toFloats(slice(samples, first, count), spareBlock());
}

interface Skipping {
  /** This is called before each block. If it returns true, the block is not kept, and `skip` is called instead. */
  canSkip?(count: number): boolean;
  skip?(count: number): void;
}

interface BlockSink extends Skipping {
  /** Kernel memory for a whole block, into which the next samples are copied. */
  reserve(): Samples;
  /** The block has this many samples. */
  deliver(count: number): void;
}

/** Cuts bytes into blocks of one size, so that no result depends on how the input was cut. */
export class BlockCutter {
  private readonly blockBytes: number;
  /** The block that is being filled, unless it is skipped. */
  private block?: Buffer;
  private filled = 0;

  constructor(
    format: SampleFormat,
    private readonly sink: BlockSink,
    private readonly blockSamples = BLOCK_SAMPLES,
  ) {
    this.blockBytes = blockSamples * bytesPerSample(format);
  }

  push(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length;) {
      const part = bytes.subarray(at, at + this.blockBytes - this.filled);
      if (this.filled === 0) this.begin();
      // `set` copies to shared memory a word at a time, and `fill` uses memcpy.
      this.block?.fill(part, this.filled, this.filled + part.length);
      this.filled += part.length;
      at += part.length;
      if (this.filled === this.blockBytes) this.flush();
    }
  }

  /** Delivers the whole samples that are waiting. */
  flush(): void {
    const count = Math.floor((this.blockSamples * this.filled) / this.blockBytes);
    this.filled = 0;
    if (count === 0) return;
    if (this.block) this.sink.deliver(count);
    else this.sink.skip?.(count);
  }

  private begin(): void {
    const samples = this.sink.canSkip?.(this.blockSamples) ? undefined : this.sink.reserve();
    this.block = samples && Buffer.from(samples.buffer, samples.byteOffset, this.blockBytes);
  }
}

export interface SampleSink extends Skipping {
  /** Kernel memory for the next `count` samples, which are converted straight into it. */
  reserve(count: number): Float32Array;
  deliver(samples: Float32Array): void;
}

/** Converts bytes to blocks of floats. */
export class SampleConverter extends BlockCutter {
  constructor(arena: Arena, format: SampleFormat, sink: SampleSink) {
    const { array, decode } = SAMPLE_FORMATS[format];
    const block = arena.array<Samples>(array, 2 * BLOCK_SAMPLES);
    super(format, {
      ...sink,
      reserve: () => block,
      deliver(count) {
        const samples = sink.reserve(count);
        decode(block, 2 * count, samples);
        sink.deliver(samples);
      },
    });
  }
}
