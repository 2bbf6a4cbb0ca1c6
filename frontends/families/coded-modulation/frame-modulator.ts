import type { Modulator } from "../../contract.js";
import type { Arena } from "../../kernels/arena.js";

/**
 * The modulator of DVB-T2, DVB-C2 or ATSC 3.0, whose memory is `arena`. `frames` yields the samples of the next frame
 * or frames, a symbol at a time. Each array need only be valid until the next.
 */
export function frameModulator(
  arena: Arena,
  description: Omit<Modulator, "next" | "close">,
  frames: () => Iterable<Float32Array>,
): Modulator {
  function* repeatFrames(): Generator<Float32Array, never> {
    for (;;) yield* frames();
  }
  const symbols = repeatFrames();
  return { ...description, next: () => symbols.next().value, close: () => arena.release() };
}
