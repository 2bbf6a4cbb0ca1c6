import { readBit } from "../../../common/bits/packing.js";
import type { Modulator, PacketSource } from "../../contract.js";
import { symbolModulator } from "../../families/single-carrier/symbol-modulator.js";
import { DvbOuterEncoder, OUTER_RATE } from "../../fec/dvb-outer-code.js";
import {
  BLOCK_SYMBOLS,
  blockBytes,
  modeName,
  QUADRANT_STEPS,
  requiredSnrDb,
  slicerOf,
} from "./constellations.js";

export function createModulator(
  bits: number,
  symbolRate: number,
  rollOff: number,
  source: PacketSource,
): Modulator {
  const plan = {
    mode: modeName(bits),
    requiredSnrDb: requiredSnrDb(bits),
    symbolRate,
    rollOff,
    blockSymbols: BLOCK_SYMBOLS,
  };
  return symbolModulator(plan, (arena) => {
    const outer = new DvbOuterEncoder(arena, source(0, symbolRate * bits * OUTER_RATE), blockBytes(bits));
    const labels = new Uint8Array(BLOCK_SYMBOLS);
    const symbols = arena.complex(BLOCK_SYMBOLS);
    let quadrant = 0;
    return () => {
      const bytes = outer.take(blockBytes(bits));
      for (let n = 0, at = 0; n < BLOCK_SYMBOLS; n++) {
        quadrant = (quadrant + QUADRANT_STEPS[2 * readBit(bytes, at++) + readBit(bytes, at++)]) % 4;
        labels[n] = quadrant;
        while (at < (n + 1) * bits) labels[n] = 2 * labels[n] + readBit(bytes, at++);
      }
      return slicerOf(bits).constellation.map(labels, symbols);
    };
  });
}
