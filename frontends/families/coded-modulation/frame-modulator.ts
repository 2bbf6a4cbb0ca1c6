import { Arena } from "../../kernels/arena.js";

/** The base of the modulators that generate whole frames, a symbol at a time: DVB-T2, DVB-C2 and ATSC 3.0. */
export abstract class FrameModulator {
  protected readonly arena = new Arena();
  private readonly symbols = this.repeatFrames();

  next(): Float32Array {
    return this.symbols.next().value;
  }

  close(): void {
    this.arena.release();
  }

  /** Yields the samples of the next frame or frames. Each array need only be valid until the next. */
  protected abstract frames(): Iterable<Float32Array>;

  private *repeatFrames(): Generator<Float32Array, never> {
    for (;;) yield* this.frames();
  }
}
