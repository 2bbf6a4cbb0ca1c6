import { DvbOuterDecoder } from "../../../fec/dvb-outer-code.js";
import { Arena } from "../../../kernels/arena.js";
import { slice } from "../../../dsp/complex.js";
import type { DecodingPlan } from "./scheme.js";

/**
 * Adds the DVB outer decoder to a candidate inner decoding, if packets come out of it. Sync bytes alone are no proof,
 * because they survive some wrong rotations of the constellation.
 */
export function confirmDvbDecoding(
  candidate: Omit<DecodingPlan, "decodeOuter">,
  symbols: Float32Array,
  marginSymbols: number,
  arena: Arena,
): DecodingPlan | undefined {
  const { mode, orientation, offset, blockSymbols, blockBytes, task } = candidate;
  const decodes = Arena.scoped((scratch) => {
    const output = scratch.array(Uint8Array, blockBytes);
    const block = slice(symbols, offset, blockSymbols + 2 * marginSymbols);
    task.run({ mode, orientation, symbols: block, output });
    return new DvbOuterDecoder(scratch, blockBytes).push(output).recognised;
  });
  if (!decodes) return undefined;
  const outer = new DvbOuterDecoder(arena, blockBytes);
  return { ...candidate, decodeOuter: (bytes) => outer.push(bytes) };
}
