import type { Arena } from "../../kernels/arena.js";
import { bytesPerSample, SAMPLE_FORMATS, type SampleFormat } from "./sample-format.js";

/** A block is small enough to stay in the processor's cache from one kernel to the next. */
export const BLOCK_SAMPLES = 1 << 14;

export interface SampleSink {
  /** Kernel memory for the next `count` samples, which are converted straight into it. */
  reserve(count: number): Float32Array;
  deliver(samples: Float32Array): void;
  /** This is called before each block. If it returns true, the block is not converted, and `skip` is called instead. */
  canSkip?(count: number): boolean;
  skip?(count: number): void;
}

/** Converts bytes to blocks of floats of one size, so that no result depends on how the input was cut. */
export class SampleConverter {
  private readonly bytes: Buffer;
  private filled = 0;
  private skipping = false;

  constructor(
    arena: Arena,
    private readonly format: SampleFormat,
    private readonly sink: SampleSink,
  ) {
    const { buffer, byteOffset, length } = arena.array(Uint8Array, BLOCK_SAMPLES * bytesPerSample(format));
    this.bytes = Buffer.from(buffer, byteOffset, length);
  }

  push(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length;) {
      const part = bytes.subarray(at, at + this.bytes.length - this.filled);
      if (this.filled === 0) this.skipping = this.sink.canSkip?.(BLOCK_SAMPLES) ?? false;
      // `set` copies to shared memory a word at a time, and `fill` uses memcpy.
      if (!this.skipping) this.bytes.fill(part, this.filled, this.filled + part.length);
      this.filled += part.length;
      at += part.length;
      if (this.filled === this.bytes.length) this.flush();
    }
  }

  /** Delivers the whole samples that are waiting. */
  flush(): void {
    const count = Math.floor(this.filled / bytesPerSample(this.format));
    this.filled = 0;
    if (count === 0) return;
    if (this.skipping) return this.sink.skip?.(count);
    const samples = this.sink.reserve(count);
    SAMPLE_FORMATS[this.format].decode(this.bytes, 2 * count, samples);
    this.sink.deliver(samples);
  }
}
