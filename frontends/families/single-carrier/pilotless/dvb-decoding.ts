import { CODEWORD_BYTES, DvbOuterDecoder, findSync } from "../../../fec/dvb-outer-code.js";
import { Arena } from "../../../kernels/arena.js";
import { slice } from "../../../dsp/complex.js";
import type { DecodingPlan } from "./scheme.js";

/**
 * Adds the DVB outer decoder to a candidate inner decoding, if packets come out of it. Sync bytes alone are no proof,
 * because they survive some wrong rotations of the constellation. Bytes may be out of order within a cycle of `cycleSymbols`.
 */
export function confirmDvbDecoding(
  candidate: Omit<DecodingPlan, "decodeOuter" | "framing">,
  symbols: Float32Array,
  marginSymbols: number,
  arena: Arena,
  cycleSymbols = 0,
): DecodingPlan | undefined {
  const { mode, orientation, offset, blockSymbols, blockBytes, task } = candidate;
  const syncBit = Arena.scoped((scratch) => {
    const output = scratch.array(Uint8Array, blockBytes);
    const block = slice(symbols, offset, blockSymbols + 2 * marginSymbols);
    task.run({ mode, orientation, symbols: block, output });
    return new DvbOuterDecoder(scratch, blockBytes).push(output).recognised
      ? (findSync(output) ?? NaN)
      : undefined;
  });
  if (syncBit === undefined) return undefined;
  const outer = new DvbOuterDecoder(arena, blockBytes);
  const byteSymbols = blockSymbols / blockBytes;
  const framing = {
    start: (syncBit / 8) * byteSymbols,
    period: CODEWORD_BYTES * byteSymbols,
    tolerance: 0.5 + cycleSymbols,
  };
  return { ...candidate, framing, decodeOuter: (bytes) => outer.push(bytes) };
}
