import type { Arena } from "../../kernels/arena.js";
import { slice } from "../complex.js";
import { bytesPerSample, SAMPLE_FORMATS, type SampleFormat } from "./sample-format.js";

/** Small enough to stay in the processor's cache from one kernel to the next. */
export const BLOCK_SAMPLES = 1 << 14;

/** Turns bytes, however they are cut, into blocks of floats of one size: so no result depends on the cutting. */
export class SampleConverter {
  private readonly bytes: Uint8Array;
  private readonly samples: Float32Array;
  private filled = 0;
  private skipping = false;

  /** `skip` is asked before each block, and saves its conversion by returning true. `deliver` then gets only a count. */
  constructor(
    arena: Arena,
    private readonly format: SampleFormat,
    private readonly deliver: (samples: Float32Array | number) => void,
    private readonly skip: (count: number) => boolean,
  ) {
    this.bytes = arena.array(Uint8Array, BLOCK_SAMPLES * bytesPerSample(format));
    this.samples = arena.complex(BLOCK_SAMPLES);
  }

  push(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length;) {
      const part = bytes.subarray(at, at + this.bytes.length - this.filled);
      if (this.filled === 0) this.skipping = this.skip(BLOCK_SAMPLES);
      if (!this.skipping) this.bytes.set(part, this.filled);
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
    if (this.skipping) return this.deliver(count);
    SAMPLE_FORMATS[this.format].decode(this.bytes, 2 * count, this.samples);
    this.deliver(slice(this.samples, 0, count));
  }
}
