import { DvbOuterDecoder } from "../../../fec/dvb-outer-code.js";
import { Arena } from "../../../kernels/arena.js";
import { slice } from "../../../dsp/complex.js";
import type { Decoding } from "./scheme.js";

/**
 * Completes a guess at a DVB signal's inner decoding with the outer decoder, if packets come of it. Sync bytes alone
 * would not do: they survive some wrong turns of the constellation.
 */
export function confirmDvbDecoding(
  guess: Omit<Decoding, "decodeOuter">,
  symbols: Float32Array,
  marginSymbols: number,
  arena: Arena,
): Decoding | undefined {
  const { mode, orientation, offset, blockSymbols, blockBytes, task } = guess;
  const decodes = Arena.scoped((scratch) => {
    const output = scratch.array(Uint8Array, blockBytes);
    task.run({
      mode,
      orientation,
      symbols: slice(symbols, offset, blockSymbols + 2 * marginSymbols),
      output,
    });
    return new DvbOuterDecoder(scratch, blockBytes).push(output).recognised;
  });
  if (!decodes) return undefined;
  const outer = new DvbOuterDecoder(arena, blockBytes);
  return { ...guess, decodeOuter: (bytes) => outer.push(bytes) };
}
